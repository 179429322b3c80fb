"""`fishcomm tune`"""

from pathlib import Path
from typing import Any

from fishcomm.cli.console import announcing_compilation, load_and_check_folder, save_and_print
from fishcomm.cli.options import Json, Overrides, Repeated, ScenarioName, overrides_from
from fishcomm.support.errors import InputError


def tune(
    scenario: ScenarioName,
    /,
    *,
    biomass: Repeated = None,
    catch: Repeated = None,
    maturity_age: Repeated = None,
    reproduction_level: Repeated = None,
    out: Path | None = None,
    settings: Overrides = None,
    json: Json = False,
) -> None:
    """Find the equilibrium with the observed biomass, catch and growth, and write a scenario that starts there.

    Args:
        biomass: SPECIES=GRAMS, which may be repeated, or `none`. By default, the species' observed biomass or SSB.
        catch: SPECIES=GRAMS a year, which may be repeated, or `none`. By default, the species' yield_observed.
        maturity_age: SPECIES=YEARS, which may be repeated, or `none`. By default, the observed age at maturity of
            each species that grows from its food.
        reproduction_level: Recruitment over maximum recruitment: one number for all, or SPECIES=LEVEL, repeated.
        out: The folder to write. By default NAME-tuned, in the working folder.
    """
    from fishcomm.analysis.tuning.tune import tune as run_tuning

    targets = {
        "biomass": _targets("--biomass", biomass),
        "catch": _targets("--catch", catch),
        "maturity_age": _targets("--maturity-age", maturity_age),
        "reproduction_level": _targets("--reproduction-level", reproduction_level, one_for_all=True),
    }
    loaded, folder = load_and_check_folder(scenario, overrides_from(settings), out, "tuned", holds_scenario=True)
    with announcing_compilation():
        tuning = run_tuning(loaded, **targets)
    save_and_print(tuning, folder, json, loaded.about.heading)


def _targets(option: str, arguments: list[str] | None, *, one_for_all: bool = False) -> Any:
    if not arguments or arguments == ["none"]:
        return {} if arguments else None
    targets: dict[str, float] = {}
    for argument in arguments:
        name, _, text = (part.strip() for part in argument.rpartition("="))
        try:
            value = float(text)
        except ValueError:
            value = None
        if value is not None and not name and one_for_all and len(arguments) == 1:
            return value
        if value is None or not name:
            raise InputError(f"{option} {argument!r} cannot be read. Write SPECIES=NUMBER, such as Cod=0.5.")
        if name in targets:
            raise InputError(f"{option} has {name!r} twice. Give it once.")
        targets[name] = value
    return targets
