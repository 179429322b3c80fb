"""Importing mizerShelf's detritus and carrion."""

from functools import partial

import attrs

from fishcomm.biology.curves import PowerOfWeight
from fishcomm.biology.fish import Curve
from fishcomm.io.importers.saved_mizer.draft import Draft, Extension
from fishcomm.io.importers.saved_mizer.model import Feature
from fishcomm.io.importers.saved_mizer.rebuilding import KeptArrays
from fishcomm.processes.scavenging import Carrion, Detritus
from fishcomm.support.errors import InputError

REQUIRED = (
    Feature("resource_dynamics", name="detritus_dynamics"),
    Feature("other_dynamics", "carrion", "carrion_dynamics"),
    Feature("other_encounter", "carrion", "encounter_contribution"),
)
FEATURES = (
    *REQUIRED,
    Feature("class", name="mizerShelf"),
    Feature("extensions", name="mizerShelf"),
    Feature("rates_funcs", "Mort", "seMort"),
)


def add_shelf(draft: Draft) -> None:
    model = draft.model
    if missing := [feature.name for feature in REQUIRED if feature not in model.features]:
        raise InputError(
            f"it uses mizerShelf without {' and '.join(missing)}. Detritus and carrion can only be imported together."
        )
    if model.function("other_dynamics", "MR"):
        raise InputError("it uses both mizerShelf and mizerMR, which cannot be imported together. Remove one in R.")
    name, parameters = draft.resource_name("detritus"), model.part("other_params", "carrion")
    pool = attrs.evolve(draft.community.resources[0], name=name, dynamics="pool")
    draft.community = attrs.evolve(draft.community, resources=pool)

    def by_species(column: str) -> dict[str, float]:
        return dict(zip(model.names, model.column(column).tolist(), strict=True))

    carrion = Carrion(
        search=_search(draft),
        decomposition=parameters.number("decompose"),
        decomposes_to=name,
        natural=parameters.number("ext_prop"),
        discarded=by_species("discard"),  # type: ignore[arg-type]
        gear_mortality=by_species("gear_mort"),  # type: ignore[arg-type]
        gear_kills=model.function("rates_funcs", "Mort") == "seMort",
        initial=model.part("initial_n_other").number("carrion"),
    )
    detritus = Detritus(resource=name, external=model.part("other_params", "detritus").number("external"))
    draft.scheduler = draft.scheduler.with_process(carrion).with_process(detritus)
    if not carrion.gear_kills and model.column("gear_mort").any():
        draft.notes.append(
            "As in the saved model, gear_mort makes carrion but kills no fish. "
            "To add that mortality, set processes.carrion.gear_kills to true."
        )


def _search(draft: Draft) -> dict[str, Curve]:
    model, kept = draft.model, KeptArrays()

    def power_law(i: int) -> Curve:
        return PowerOfWeight(model.cell("rho_carrion", i), model.cell("n", i))

    rho = model.part("other_params", "carrion").array("rho", len(model.names), len(draft.community.size_groups))
    curves = {
        fish.species: kept.curve("carrion encounter (rho)", fish, row, partial(power_law, i))
        for i, (fish, row) in enumerate(zip(draft.community.fish, rho, strict=True))
        if row.any()
    }
    draft.notes += kept.notes()
    return curves


EXTENSION = Extension(FEATURES, add_shelf)
