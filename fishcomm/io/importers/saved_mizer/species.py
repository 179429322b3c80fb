"""One species of a saved model: its parameters where they give the saved arrays, and otherwise the arrays."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import attrs
import numpy as np

from fishcomm.biology.curves import SIZE_TOLERANCE, ConstantPlusPower, LogLogistic
from fishcomm.biology.fish import Curve, Fish, Grid
from fishcomm.biology.food_growth import GrowthFromFood
from fishcomm.biology.growth import LengthWeight
from fishcomm.biology.recruitment import Recruitment
from fishcomm.community.cohorts import stages_of
from fishcomm.community.species import Species
from fishcomm.io.importers.saved_mizer.model import SavedModel
from fishcomm.io.importers.saved_mizer.rebuilding import KeptArrays, agree, rebuilt
from fishcomm.io.tables.mizer_columns import RECRUITMENTS
from fishcomm.scenario.plain import part_from_plain
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, located
from fishcomm.support.fields import FINITE, NON_NEGATIVE, POSITIVE, Range

RECRUITMENT_FORMS = {
    "BevertonHoltRDD": "beverton-holt",
    "RickerRDD": "ricker",
    "SheperdRDD": "shepherd",
    "noRDD": "linear",
    "constantRDD": "constant",
}
RATE_SLOTS = ("search_vol", "intake_max", "metab", "psi", "maturity", "mu_b", "initial_n")
MATURITY_FLOOR = 1e-8  # mizer takes a smaller proportion as 0


def species_of(model: SavedModel, grid: Grid, kept: KeptArrays) -> list[Species]:
    """The model's species, as yet without size preferences."""
    arrays = {slot: model.by_size(slot, any_values=slot != "initial_n") for slot in RATE_SLOTS}
    species = []
    for i, name in enumerate(model.names):
        with located(f"species {name!r}"):
            rows = {slot: array[i] for slot, array in arrays.items()}
            species.append(_SavedSpecies(model, i, rows, grid, kept).species())
    return species


@attrs.frozen
class _SavedSpecies:
    model: SavedModel
    index: int
    rows: dict[str, Floats]
    grid: Grid
    kept: KeptArrays

    def number(self, column: str, default: Any = None, allowed: Range = FINITE) -> Any:
        """The species' value in a column that the arrays have superseded, or `default` if it is not usable."""
        value = self.model.cell(column, self.index)
        return value if value in allowed else default

    def required(self, column: str) -> Any:
        """The species' value in a column that mizer reads during a run."""
        if (value := self.model.cell(column, self.index)) is None:
            raise InputError(f"{column} is missing from the species table. Add it.")
        return value

    def species(self) -> Species:
        length_weight = LengthWeight(self.number("a", 0.01, POSITIVE), self.number("b", 3.0, POSITIVE))
        name, growth = self.model.names[self.index], self._sizes(length_weight)
        fish = stages_of(Species(name=name, growth=growth, length_weight=length_weight), self.grid, "size")
        maturity = self.kept.curve("maturity", fish, self.rows["maturity"], partial(self._maturity, fish))
        numbers = self.rows["initial_n"] * (self.grid.upper - self.grid.lower)
        return Species(
            name=name,
            growth=attrs.evolve(growth, **self._rates(fish), **self._spawning(fish, growth)),
            length_weight=length_weight,
            maturity=maturity,
            mortality=self.kept.curve("ext_mort (mu_b)", fish, self.rows["mu_b"], self._mortality),
            recruitment=self._recruitment(),
            initial_numbers=tuple(numbers[fish.group]),
            extras=self._observations(),
        )

    def _sizes(self, length_weight: LengthWeight) -> GrowthFromFood:
        """The growth without its rates. Its size classes hold every saved fish, and all that they grow to."""
        weight = self.grid.lower
        largest = self.number("w_max", None, POSITIVE) or self.required("w_inf")
        asymptote = self.number("w_inf", largest, POSITIVE)
        egg_weight = max(self.required("w_min"), weight[0])
        egg = int(np.searchsorted(weight, egg_weight * (1 + SIZE_TOLERANCE))) - 1
        occupied = np.flatnonzero(self.rows["initial_n"])
        if occupied.size and occupied[0] < egg:
            raise InputError(f"it has saved fish below its w_min of {egg_weight:g} g. Set initialN to 0 there.")
        candidates = [self.number(column, largest, POSITIVE) for column in ("w_repro_max", "w_max", "w_inf")]
        spawning = next((size for size in candidates if self._gives_psi(size, slice(egg, None))), None)
        full = [j for j in np.flatnonzero(self.rows["psi"] >= 1) if j >= max(occupied, default=egg)]
        last = full[0] if full else len(weight) - 1  # no fish grows out of this class
        if spawning is None:
            spawning = weight[max(last - 1, min(egg + 1, len(weight) - 1))]
        elif last > np.searchsorted(weight, spawning * (1 + SIZE_TOLERANCE)):
            largest = max(largest, weight[last])
        if {"ext_diffusion", "use_predation_diffusion"} & {each.slot for each in self.model.features}:
            after = np.searchsorted(weight, self.model.max_weight(self.index) * (1 + SIZE_TOLERANCE))
            largest = max(largest, weight[min(int(after), len(weight) - 1)])  # fish diffuse into the bin after w_max's
        return GrowthFromFood(
            asymptotic_length=length_weight.length(asymptote),
            k=self.number("k_vb", None, POSITIVE),
            t0=self.number("t0", 0.0),
            egg_weight=egg_weight,
            largest_weight=largest,
            spawning_weight=None if spawning == asymptote else spawning,
            assimilation=self.required("alpha"),
            reproductive_efficiency=self.required("erepro"),
            resource_interaction=self.model.cell("interaction_resource", self.index, 1.0),
            intake_exponent=self.number("n", 2 / 3),
        )

    def _gives_psi(self, spawning_weight: float, classes: Any) -> bool:
        weight = self.grid.lower[classes]
        rising = np.minimum(1.0, (weight / spawning_weight) ** (self.number("m", 1.0) - self.number("n", 2 / 3)))
        psi = np.where(weight > spawning_weight * (1 + SIZE_TOLERANCE), 1.0, self.rows["maturity"][classes] * rising)
        return agree(psi, self.rows["psi"][classes])

    def _spawning(self, fish: Fish, growth: GrowthFromFood) -> dict[str, Any]:
        if self._gives_psi(growth.spawning_weight or fish.asymptotic_weight, fish.group):
            return {"spawning_exponent": self.number("m", 1.0)}
        return {"spawning_by_size": self.kept.table("psi", fish, self.rows["psi"])}

    def _rates(self, fish: Fish) -> dict[str, Any]:
        w, cell = fish.weight, partial(self.model.cell, species=self.index)

        def rate(slot: str, field: str, columns: dict[str, Any], law: Callable[..., Floats]) -> dict[str, Any]:
            saved = self.rows[slot]
            if all(value is not None for value in columns.values()) and (
                fields := rebuilt(lambda: columns, lambda given: law(*given.values()), saved[fish.group])
            ):
                return fields
            if np.isinf(saved[fish.group]).all():
                self.kept.species[slot].append(fish.species)
                return {field: math.inf}
            return {field: 1.0, f"{field}_by_size": self.kept.table(slot, fish, saved)}

        metabolism = {"metabolism": cell("ks"), "metabolism_exponent": cell("p"), "activity": cell("k", default=0.0)}
        return (
            rate("search_vol", "search", {"search": cell("gamma"), "search_exponent": cell("q")}, lambda c, q: c * w**q)
            | rate("intake_max", "intake", {"intake": cell("h"), "intake_exponent": cell("n")}, lambda h, n: h * w**n)
            | rate("metab", "metabolism", metabolism, lambda ks, p, k: ks * w**p + k * w)
        )

    def _maturity(self, fish: Fish) -> Curve:
        half, quarter = self.number("w_mat"), self.number("w_mat25")
        if half >= fish.asymptotic_weight:
            raise InputError("w_mat is not below w_inf.")
        exponent = 10.0 if quarter is None else math.log(3) / math.log(half / quarter)
        floor = MATURITY_FLOOR if self.rows["maturity"][fish.group[0]] == 0 else 0.0  # mizer 2.0 has none
        return LogLogistic(weight=half, exponent=exponent, zero_below=floor)

    def _mortality(self) -> Curve:
        exponent = self.number("d", self.number("n", 2 / 3) - 1)
        return ConstantPlusPower(self.number("z0"), self.number("z_ext", 0.0), exponent)

    def _recruitment(self) -> Recruitment:
        if (form := RECRUITMENT_FORMS.get(self.model.function("rates_funcs", "RDD") or "")) is None:
            raise InputError("rates_funcs names no recruitment function (RDD). Check it with validParams() in R.")
        fields = {field: self.required(column) for column, field in RECRUITMENTS.get(form, {}).items()}
        if fields.get("maximum") == 0:
            form, fields = "constant", {"recruits": 0.0}
        curve: Recruitment = part_from_plain("recruitment", {"form": form, **fields}, "recruitment")
        return curve

    def _observations(self) -> dict[str, float]:
        columns = ("biomass_observed", "biomass_cutoff", "yield_observed", "age_mat")
        return {name: value for name in columns if (value := self.number(name, None, NON_NEGATIVE)) is not None}
