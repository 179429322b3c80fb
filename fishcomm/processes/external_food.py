"""Food that fish encounter outside the size spectrum."""

from collections.abc import Mapping
from typing import ClassVar

import attrs

from fishcomm.biology.fish import Curve
from fishcomm.engine.process import Contributions
from fishcomm.engine.state import State
from fishcomm.processes.by_species import check_curves, curves_field, evaluated
from fishcomm.support.forms import register


@register("process", "external-food")
@attrs.frozen(kw_only=True)
class ExternalFood:
    r"""Food from outside the size spectrum, which is never depleted.

    It is added to the encounter rate $E$ of `EncounterFeeding`. So it raises the feeding level, and lowers the
    predation on modelled prey. Diets count it as other food.

    Parameters
    ----------
    encounter : Curve or float or Mapping
        The food that one fish encounters, in g a year: a curve or a number for all species, or a mapping from species
        to either. A species that is not named encounters none.
    deduction : Curve or float or Mapping, optional
        Food that is taken off the encounter rate, in g a year, for fish that find less than the spectrum offers. It is
        mizer's negative external encounter rate. $E$ never falls below 0.

    References
    ----------
    The external encounter rate of mizer.

    Examples
    --------
    >>> import fishcomm as fc
    >>> benthos = fc.ExternalFood(encounter={"Plaice": fc.PowerOfWeight(5.0, 2 / 3)})
    >>> fc.size_spectrum().with_process(benthos)
    <Scheduler of external food, predation, growth, fishing, background, recruitment>
    """

    encounter: Curve | Mapping[str, Curve] = curves_field("g/yr")
    deduction: Curve | Mapping[str, Curve] | None = curves_field("g/yr", default=None)

    name: ClassVar = "external food"
    reads: ClassVar = ()
    writes: ClassVar = ("encounter",)

    def __attrs_post_init__(self) -> None:
        check_curves(self, ["encounter", "deduction"])

    def contribute(self, state: State, out: Contributions) -> None:
        out.encounter = evaluated(self.encounter, state.layout, "encounter of ExternalFood")
        if self.deduction is not None:
            out.encounter -= evaluated(self.deduction, state.layout, "deduction of ExternalFood")
