"""Records a run's yearly states, recruitment and deaths, and labels them as the variables of a result."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from fishcomm.engine.catches import CATCH_VARIABLES, as_one_fleet, combined, landings_and_discards
from fishcomm.engine.compiled_model import ActiveProcess, CompiledModel
from fishcomm.engine.death_totals import sum_births_and_deaths
from fishcomm.engine.history import History
from fishcomm.engine.labelled import Variable, checked_variables
from fishcomm.engine.layout import Layout
from fishcomm.engine.process import name_of
from fishcomm.engine.state_vector import BY_FLEET, LAST_CATCH, NUMBERS, RESOURCES
from fishcomm.engine.yearly_series import YearlySeries, weighted_totals
from fishcomm.support import limits
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.errors import InputError

STAGE_MEANINGS = {"age": "age in years", "size": "size class"}


class Recorder:
    """Stores a row for each saved year: the state at its start, and its flows (recruits and deaths)."""

    def __init__(self, model: CompiledModel, rows: int) -> None:
        self._model = model
        self._causes = list(dict.fromkeys(model.causes))
        self._cause_of_row = np.array([self._causes.index(cause) for cause in model.causes])
        self._reporters = [
            active_process for active_process in model.active if hasattr(active_process.process, "outputs")
        ]
        self._with_deaths_by_class = [
            active_process for active_process in self._reporters if active_process.deaths is not None
        ]
        self._with_deaths_by_class += [
            active_process for active_process in model.custom_fishing if not hasattr(active_process.process, "outputs")
        ]
        self._blocks = [NUMBERS, RESOURCES, *[LAST_CATCH] * model.tracks_catch, *model.auxiliary]
        species, stages = model.layout.shape
        self._shapes = {
            **{name: model.state[name].shape for name in self._blocks},
            "custom yield rates": (len(model.custom_fishing), species),
            "flows": (2 * len(self._causes) + 1, species),  # deaths in fish, deaths in g, recruits
            "deaths by stage": (len(self._with_deaths_by_class), species, stages),
            "arrivals": (species,),
            **{f"plan of {name}": planner.record.shape for name, planner in model.planners.items()},
        }
        self.years: list[int] = []
        self._recorded: dict[str, Floats] = {}
        self._completed_rows = 0
        self._latest_flows, self._has_flows = np.zeros(self._shapes["flows"]), False  # of the last year run
        counts = model.deaths, model.born, self._cause_of_row, model.layout.weight, model.layout.stop
        self.sum_flows = partial(sum_births_and_deaths, *counts, self._latest_flows)
        self.series: YearlySeries | None = None
        self._reserve(rows)

    def open_year(self, year: int) -> None:
        """Start a row with the present state."""
        row = len(self.years)
        if row == len(self._recorded["numbers"]):
            self._reserve(2 * row)
        for recorded, block in self._state_rows:
            recorded[row] = block
        self.years.append(year)

    def close_year(self, year: int) -> None:
        """Move the accumulated births and deaths into the year's row, or discard them if it is not saved."""
        model, row = self._model, len(self.years) - 1
        if is_saved := self.years[row] == year:
            for index, active_process in enumerate(self._with_deaths_by_class):
                self._recorded["deaths by stage"][row, index] = active_process.deaths
            for name, planner in model.planners.items():
                self._recorded[f"plan of {name}"][row] = planner.record
            if model.custom_fishing:
                self._recorded["custom yield rates"][row] = self._yield_rates(
                    model.first_step_f, self._recorded[NUMBERS][row]
                )
            self._completed_rows = row + 1
        self.sum_flows()
        self._has_flows = True
        if is_saved:
            self._flows[row] = self._latest_flows

    def start_yearly_series(self, years: int) -> None:
        """From the present state on, also record the totals by species of every year, saved or not."""
        self.series = YearlySeries(self._model.layout, self._model.numbers, self._latest_flows, self._causes, years)

    def last_catch(self) -> Floats:
        """Return each species' catch (g) in the last year run, or the starting state's if no year has been run."""
        if not self._has_flows:
            return self._model.state[LAST_CATCH].copy()
        fishing = np.array(self._causes) == "fishing"
        return np.asarray(self._latest_flows[len(fishing) : -1][fishing].sum(axis=0))

    def note_arrival(self, species: int, count: float) -> None:
        """Record invaders that arrive at the very end of the newest row's year."""
        self._recorded["arrivals"][len(self.years) - 1, species] += count

    def variables(self, year_now: int, hazards_now: Callable[[], Floats]) -> dict[str, Variable]:
        """Return the result's variables for all saved years and the present state.

        `hazards_now` returns the fishing mortality that user-defined fishing processes would cause in the next time
        step.
        """
        needs_final_row = self.years[-1] != year_now
        if needs_final_row:
            self.open_year(year_now)
        years = np.array(self.years)
        recorded = {name: array[: len(years)] for name, array in self._recorded.items()}
        if needs_final_row:
            self.years.pop()
            recorded |= {name: recorded[name].copy() for name in self._blocks}  # the last row will be used again
        for name in recorded.keys() - set(self._blocks):
            recorded[name] = recorded[name].copy()
            recorded[name][self._completed_rows :] = np.nan
        variables = _state_variables(self._model.layout, years, recorded["numbers"]) | self._flow_variables(recorded)
        variables |= _resource_variables(self._model.layout, recorded[RESOURCES]) | self._last_rates()
        if self.series:
            variables |= self.series.variables(self.years[0], year_now - self.years[0])
        if self._model.custom_fishing:
            recorded["custom yield rates"][-1] = self._yield_rates(hazards_now(), recorded[NUMBERS][-1])
        variables |= self._process_variables(years, recorded, variables)
        for name, variable in self._auxiliary_variables(years, recorded).items():
            if name in variables:
                raise InputError(f"A memory would be recorded as {name!r}, which results already have. Rename it.")
            variables[name] = variable if variable.dims[1:] != BY_FLEET else self._for_all_fleets(variable, variables)
        return variables | {name: v for name, v in landings_and_discards(variables).items() if name not in variables}

    def _for_all_fleets(self, variable: Variable, variables: dict[str, Variable]) -> Variable:
        """Widen a variable of the community's fleets with zeros for users' own fishing processes."""
        fleets, (years, _, species) = variables["fleet"].data.tolist(), variable.data.shape
        data = np.zeros((years, len(fleets), species))
        data[:, [fleets.index(fleet.name) for fleet in self._model.layout.community.fleets]] = variable.data
        return variable._replace(data=data)

    def _auxiliary_variables(self, years: Ints, recorded: dict[str, Floats]) -> dict[str, Variable]:
        model = self._model
        previous_year_saved = len(years) > 1 and years[-1] - years[-2] == 1  # if so, `catch` holds its catch
        with_catch = model.tracks_catch and (model.last_year.is_read or not previous_year_saved)
        blocks = (model.state.blocks[name] for name in (*[LAST_CATCH] * with_catch, *model.auxiliary))
        return {b.name: Variable(("year", *b.dims), recorded[b.name], b.unit, b.meaning) for b in blocks}

    def _process_variables(
        self, years: Ints, recorded: dict[str, Floats], standard: dict[str, Variable]
    ) -> dict[str, Variable]:
        """Return the processes' outputs, with the catch variables of all fishing processes combined."""
        layout = self._model.layout

        def deaths_by(active_process: ActiveProcess) -> Floats:
            indices = [index for index, other in enumerate(self._with_deaths_by_class) if other is active_process]
            return recorded["deaths by stage"][:, indices[0]] if indices else np.zeros_like(recorded[NUMBERS])

        variables: dict[str, Variable] = {}
        catches = []
        for active_process in self._reporters:
            history = History(layout, years, recorded[NUMBERS], deaths_by(active_process))
            if planner := active_process.planner:
                outputs = planner.outputs(history, recorded[f"plan of {name_of(active_process.process)}"])
            else:
                outputs = dict(checked_variables(active_process.process.outputs(history)))  # type: ignore[attr-defined]
            if getattr(active_process.process, "reports_fleets", False):
                of_fleets = [name for name, v in outputs.items() if name in CATCH_VARIABLES or "fleet" in v.dims]
                catches.append({name: outputs.pop(name) for name in of_fleets})
                if "fishing_mortality" in outputs:
                    catches[-1]["fishing_mortality"] = outputs.pop("fishing_mortality")
            names_in_use = {*standard, *variables, *(CATCH_VARIABLES if "fishing" in self._causes else ())}
            for name in outputs.keys() & names_in_use:
                if outputs[name].dims != (name,):
                    raise InputError(
                        f"Process {name_of(active_process.process)!r} has an output {name!r}, as results do. Rename it."
                    )
            variables |= outputs
        fleets = [name for part in catches for name in part["fleet"].data]
        for index, active_process in enumerate(self._model.custom_fishing):
            name = name_of(active_process.process) + " (process)" * (name_of(active_process.process) in fleets)
            catches.append(
                as_one_fleet(name, deaths_by(active_process), recorded["custom yield rates"][:, index], layout.weight)
            )
        return variables | {
            name: v for name, v in combined(catches).items() if name == "fleet" or name not in variables
        }

    def _yield_rates(self, hazards: Floats, numbers: Floats) -> Floats:
        return np.asarray((hazards * numbers * self._model.layout.weight).sum(axis=-1))

    def _last_rates(self) -> dict[str, Variable]:
        model, community = self._model, self._model.layout.community
        rates = {name: note for active_process in model.active for name, note in active_process.out.notes.items()}
        if community.stages == "size":
            rates["growth_rate"] = model.growth(), f"{community.size_groups[0].unit}/yr", "growth"
        has_value = model.layout.live & (self._completed_rows > 0)
        return {
            name: Variable(
                ("species", "stage"), np.where(has_value, values, np.nan), unit, f"{meaning} in the last step"
            )
            for name, (values, unit, meaning) in rates.items()
        }

    def _flow_variables(self, recorded: dict[str, Floats]) -> dict[str, Variable]:
        count = len(self._causes)
        deaths, mass, recruits = recorded["flows"][:, :count], recorded["flows"][:, count:-1], recorded["flows"][:, -1]

        def weight_by_cause(cause: str) -> Floats:
            return mass[:, self._causes.index(cause)] if cause in self._causes else recruits * 0.0

        mortality = np.zeros((count, *self._shapes["numbers"]))
        for cause, hazard in zip(self._cause_of_row, self._model.hazards, strict=False):  # old age has none
            mortality[cause] += hazard
        mortality[:, ~self._model.layout.live | (self._completed_rows == 0)] = np.nan
        by_species, by_cause = ("year", "species"), ("year", "cause", "species")
        return {
            "cause": Variable(("cause",), np.array(self._causes), meaning="cause of death"),
            "mortality": Variable(("cause", "species", "stage"), mortality, "1/yr", "mortality in the last step"),
            "recruits": Variable(by_species, recruits, "fish", "recruits during the year"),
            "arrivals": Variable(by_species, recorded["arrivals"], "fish", "invaders that arrive as the year ends"),
            "deaths": Variable(by_cause, deaths, "fish", "deaths during the year"),
            "death_biomass": Variable(by_cause, mass, "g", "weight of the fish that died during the year"),
            "catch": Variable(by_species, weight_by_cause("fishing"), "g", "catch during the year"),
            "eaten": Variable(by_species, weight_by_cause("predation"), "g", "weight eaten by fish during the year"),
        }

    def _reserve(self, rows: int) -> None:
        values = rows * sum(float(math.prod(shape)) for shape in self._shapes.values())
        remedy = "Raise save_every to keep fewer years, or run fewer. Analyses that need every year save them all."
        limits.check_memory_use("The result", values, remedy)
        for name, shape in self._shapes.items():
            earlier, self._recorded[name] = self._recorded.get(name), np.zeros((rows, *shape))
            if earlier is not None:
                self._recorded[name][: len(earlier)] = earlier
        self._flows, state = self._recorded["flows"], self._model.state
        self._state_rows = [(self._recorded[name], state[name]) for name in self._blocks if state[name].size]


def _resource_variables(layout: Layout, amounts: Floats) -> dict[str, Variable]:
    resources, grid = layout.community.resources, layout.community.resource_grid
    if not resources:
        return {}
    return {
        "resource": Variable(("resource",), np.array([resource.name for resource in resources])),
        "resource_bin": Variable(("resource_bin",), np.arange(1, len(grid.weight) + 1)),
        "resource_weight": Variable(("resource_bin",), grid.weight, "g", "weight of one individual"),
        "resource_width": Variable(("resource_bin",), grid.width, "g", "width of the bin"),
        "resource_numbers": Variable(("year", "resource", "resource_bin"), amounts, "1", "individuals in the bin"),
        "resource_biomass": Variable(("year", "resource"), amounts @ grid.weight, "g", "biomass of the resource"),
    }


def _state_variables(layout: Layout, years: Ints, numbers: Floats) -> dict[str, Variable]:
    community = layout.community
    totals = weighted_totals(numbers, layout.weight, layout.maturity, layout.stop)
    if not np.isfinite(totals).all():
        row, species = np.argwhere(~np.isfinite(totals).all(axis=0))[0]
        raise InputError(
            f"Species {community.names[species]!r} has grown past any number by year {years[row]}. "
            "Nothing limits it: give it density-dependent recruitment or predators."
        )

    def by_class(values: Floats, unit: str, meaning: str) -> Variable:
        return Variable(("species", "stage"), np.where(layout.live, values, np.nan), unit, meaning)

    by_species, grid, unit = ("year", "species"), community.grid, community.size_groups[0].unit
    asymptotic_sizes = np.array(
        [(species.asymptotic_length, species.asymptotic_weight) for species in community.species]
    ).T
    return {
        "year": Variable(("year",), years),
        "species": Variable(("species",), np.array(community.names)),
        "stage": Variable(("stage",), np.arange(1, layout.shape[1] + 1), meaning=STAGE_MEANINGS[community.stages]),
        "numbers": Variable(("year", "species", "stage"), numbers, "fish", "fish at the start of the year"),
        "abundance": Variable(by_species, totals[0], "fish", "abundance"),
        "biomass": Variable(by_species, totals[1], "g", "biomass"),
        "ssb": Variable(by_species, totals[2], "g", "spawning stock biomass"),
        "weight": by_class(layout.weight, "g", "weight of one fish"),
        "length": by_class(layout.length, "cm", "length of one fish"),
        "maturity": by_class(layout.maturity, "1", "proportion mature"),
        "size_group_index": Variable(
            ("species", "stage"),
            np.where(layout.live, layout.group, -1),
            meaning="place along size_group, or -1",
        ),
        "size_group": Variable(("size_group",), np.array(grid.names)),
        "size_lower": Variable(("size_group",), grid.lower.copy(), unit, "lower edge of the size group"),
        "size_upper": Variable(("size_group",), grid.upper.copy(), unit, "upper edge of the size group"),
        "asymptotic_length": Variable(("species",), asymptotic_sizes[0], "cm", "asymptotic length"),
        "asymptotic_weight": Variable(("species",), asymptotic_sizes[1], "g", "asymptotic weight"),
    }
