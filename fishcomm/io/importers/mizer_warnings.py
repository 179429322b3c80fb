"""Warnings that mizer's tables were exported without something that its results depend on."""

from fishcomm.io.importers.common import Imported
from fishcomm.io.importers.mizer_settings import MizerSettings
from fishcomm.io.tables.mizer_columns import MIZER
from fishcomm.io.tables.species import SpeciesTable

LAMBDA_TOLERANCE = 0.005  # allows for exponents typed to two or three decimals


def warn_of_mismatched_resource(
    imported: Imported, table: SpeciesTable, settings: MizerSettings, user_keys: set[str]
) -> None:
    """Warn if the table's search rates (gamma, q) may have been tuned to a different resource spectrum."""
    rows = [row.values for row in table.rows]
    defaults = [
        f"{name.rstrip('_')} = {getattr(settings, name):g}" for name in ("kappa", "lambda_") if name not in user_keys
    ]
    if defaults and any(MIZER + "gamma" in row for row in rows):
        imported.warn_on_every_run(
            "The species table gives gamma, which was tuned to some resource, but the import had to assume "
            f"{' and '.join(defaults)}. On another resource the fish may starve. Import with --settings settings.csv, "
            'from write.csv(resource_params(params), "settings.csv").'
        )
    lambdas = [2 + row[MIZER + "q"] - row.get(MIZER + "n", settings.n) for row in rows if MIZER + "q" in row]
    if lambdas and not min(lambdas) - LAMBDA_TOLERANCE <= settings.lambda_ <= max(lambdas) + LAMBDA_TOLERANCE:
        low, high = (f"{value:.7g}" for value in (min(lambdas), max(lambdas)))
        warning = (
            f"The species table's q and n imply lambda = 2 + q - n = {low if low == high else f'{low} to {high}'}, but "
            f"the import used {settings.lambda_:g}. Unless the model is meant to have that, give its lambda in the "
            f"settings, or run with --set resources.plankton.exponent={low}."
        )
        (imported.warnings.append if "lambda_" in user_keys else imported.warn_on_every_run)(warning)


def warn_of_no_mortality(imported: Imported, table: SpeciesTable) -> None:
    """Warn if no species has any residual natural mortality, which suggests that the export lost it."""
    if all(row.values.get(MIZER + "z0") == 0 and not row.values.get(MIZER + "z_ext") for row in table.rows):
        imported.warnings.append(
            "z0 is 0 for every species, so there is no residual natural mortality (M1). If mizer has one in "
            "ext_mort, as after newTraitParams, no table carries it. Give z0, "
            "or import with the setting model = trait."
        )


def warn_of_default_initial_state(imported: Imported, year: int) -> None:
    """Warn that a run with an effort history starts far from equilibrium, so that its first years are a transient."""
    imported.warn_on_every_run(
        "No starting state was imported, as the setting initial_state = file would have done. Unless start is "
        f"steady-state, the run starts from mizer's rough default, a nearly empty sea, and the years after {year} show "
        "it filling up more than they show the fishing."
    )
