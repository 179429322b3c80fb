"""Stochastic dynamic programming for a forager: backward iteration, and projection under the optimal policy.

States are `[weight, oocyte age, condition]`. A decision is one byte: twice the habitat, plus 1 to start a batch.
A fish that lands between two nodes is divided between them, backward and forward alike, so the two agree exactly.
"""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

from fishcomm.solvers.foraging_tables import Tables
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import inlined, kernel, nonallocating_kernel

Policy = NDArray[np.uint8]

MAX_THREADS = 16
NEGLIGIBLE_PROBABILITY = (
    1e-280  # a smaller probability is dropped, since arithmetic near the smallest floats is very slow
)

TOTALS = ("alive", "weight", "condition", "feeding", "mortality", "eggs", "reproduction", "spawning", "starved")
ALIVE, WEIGHT, CONDITION, FEEDING, MORTALITY, EGGS, REPRODUCTION, SPAWNING, STARVED = range(len(TOTALS))


def backward(tables: Tables, steps: int, threads: int) -> tuple[Policy, Floats]:
    """Return the optimal decision in every step and state, and each state's expected reproduction at the start.

    Weight never falls, so a state's value never depends on that of a lighter fish. Each thread takes a band of weights
    and keeps one batch of steps behind the next heavier band, so threads synchronise once a batch.
    """
    shape = len(tables.weights), tables.ripening_steps + 1, len(tables.conditions)
    bands = min(threads, shape[0], MAX_THREADS)
    batch = MAX_THREADS // bands if bands > 1 else 1
    policy, values = np.empty((steps, *shape), dtype=np.uint8), np.zeros((bands * batch + 1, *shape))
    rows = 4 * (tables.levels // 4 + 1)  # one for each number of meals, padded to be summed four at a time
    size = 32 * math.ceil((shape[1] + 2) * shape[2] / 32)  # whole vectors, which leave no slow remainder
    scratch = [(np.zeros((rows + 3, size)), np.zeros(rows)) for _ in range(bands)]

    def advance(band: int, turn: int) -> None:
        start = (turn - (bands - 1 - band)) * batch
        for steps_done in range(max(start, 0), min(start + batch, steps)):
            step, later, now = (
                steps - 1 - steps_done,
                values[steps_done % len(values)],
                values[(steps_done + 1) % len(values)],
            )
            _backward_step(tables, step % len(tables.meals), later, now, policy[step], band, bands, *scratch[band])

    with ThreadPoolExecutor(bands) as pool:
        for turn in range(math.ceil(steps / batch) + bands - 1):
            pending = [pool.submit(advance, band, turn) for band in range(1, bands)]
            advance(0, turn)
            for task in pending:
                task.result()
    return policy, values[steps % len(values)]


def forward(tables: Tables, policy: Policy) -> tuple[Floats, Floats]:
    """Project the exact distribution of one fish, and return its `TOTALS` and habitat probabilities by step."""
    probability, steps = np.zeros(policy.shape[1:]), len(policy)
    probability[0, 0, -1] = 1.0
    totals, habitats = np.zeros((steps + 1, len(TOTALS))), np.zeros((steps + 1, tables.meals.shape[1]))
    scratch = np.empty((habitats.shape[1], tables.levels + 1))
    for step in range(steps + 1):  # the last only counts the survivors
        season, decisions, after = step % len(tables.meals), policy[min(step, steps - 1)], np.zeros_like(probability)
        _forward_step(tables, season, decisions, probability, after, scratch, totals[step], habitats[step])
        probability = after
    return totals, habitats


def individuals(tables: Tables, policy: Policy, count: int, random: np.random.Generator) -> tuple[Ints, Floats]:
    """Simulate single fish, and return their paths and their reproduction as `[step, fish]` arrays.

    A path holds the nodes of weight, oocyte age and condition, the habitat and the number of meals, or -1 once dead.
    """
    paths = np.full((len(policy) + 1, count, 5), -1, dtype=np.int64)
    paths[0, :, :3] = 0, 0, len(tables.conditions) - 1
    reproduction = np.zeros((len(policy), count))
    for step, decisions in enumerate(policy):
        uniforms = random.random((count, 3))
        _simulate_step(
            tables, step % len(tables.meals), decisions, uniforms, paths[step], paths[step + 1], reproduction[step]
        )
    return paths[:-1], reproduction


@inlined
def _meal_probabilities(mean: float, probabilities: Floats) -> None:
    """Fill in the Poisson probability of each number of meals. The last includes all higher numbers."""
    probability, tail = math.exp(-mean), 1.0
    for meals in range(len(probabilities) - 1):
        probabilities[meals] = probability
        tail -= probability
        probability *= mean * (1.0 / (meals + 1))
    probabilities[-1] = max(tail, 0.0)


@inlined
def _bracketing_nodes(
    weights: Floats, conditions: Floats, node: int, condition: float
) -> tuple[int, int, int, int, float]:
    """Return the two (weight, condition) nodes around a new condition, and the second's interpolation weight.

    Condition above 1 is converted to body weight.
    """
    last = len(conditions) - 1
    if condition <= 1.0:
        along = (condition - conditions[0]) * (last / (1.0 - conditions[0]))
        below = min(int(along), last - 1)
        return node, below, node, below + 1, along - below
    weight, heaviest = weights[node] * condition, len(weights) - 1
    if weight >= weights[heaviest]:
        return heaviest, last, heaviest, last, 0.0
    while weights[node + 1] <= weight:
        node += 1
    return node, last, node + 1, last, (weight - weights[node]) / (weights[node + 1] - weights[node])


@inlined
def _next_age(age: int, starts: int, ripening_steps: int, restart: int) -> int:
    """Return the oocyte age in the next step, where `starts` is 1 if the fish starts a batch."""
    if age == 0:
        return starts
    return age + 1 if age < ripening_steps else starts * restart


@nonallocating_kernel
def _backward_step(
    tables: Tables,
    season: int,
    later: Floats,
    now: Floats,
    policy: Policy,
    band: int,
    bands: int,
    scratch: Floats,
    probabilities: Floats,
) -> None:
    """Compute the optimal decisions and their values for one time step, in one band of weights.

    Every decision leads into one of a few layers: each oocyte age without spawning, then ages 0 and `restart` after
    spawning. The layers' values for each number of meals are computed once for all ages, and reused for habitats
    with the same energetics.
    """
    ages, count = tables.ripening_steps + 1, len(tables.conditions)
    size, unspawned = scratch.shape[1], ages * count
    expected, best, best_habitat, value_by_meals = scratch[0], scratch[1], scratch[2], scratch[3:]
    for node in range(band * len(now) // bands, (band + 1) * len(now) // bands):
        best[:] = -1.0
        for habitat in range(tables.meals.shape[1]):
            if tables.differs[season, habitat]:
                _fill_layers(
                    tables,
                    node,
                    tables.gain[season, habitat, node],
                    tables.loss[season, habitat, node],
                    later,
                    value_by_meals,
                )
            _meal_probabilities(tables.meals[season, habitat, node], probabilities[: tables.levels + 1])
            expected[:unspawned] = 0.0
            expected[unspawned:] = tables.batch_value[season, habitat, node]
            for x in range(0, len(probabilities), 4):
                a, b, c, d = probabilities[x], probabilities[x + 1], probabilities[x + 2], probabilities[x + 3]
                for k in range(size):
                    expected[k] += (
                        a * value_by_meals[x, k]
                        + b * value_by_meals[x + 1, k]
                        + c * value_by_meals[x + 2, k]
                        + d * value_by_meals[x + 3, k]
                    )
            survival = tables.survival[season, habitat, node]
            for k in range(size):
                value, best_value, previous_habitat = survival * expected[k], best[k], best_habitat[k]
                best[k] = value if value > best_value else best_value
                best_habitat[k] = habitat if value > best_value else previous_habitat
        for age in range(ages):
            layer = 0 if age == 0 else age + 1 if age < tables.ripening_steps else ages
            for c in range(count):
                k = layer * count + c
                starts = int((age == 0 or age == tables.ripening_steps) and best[k + count] > best[k])
                now[node, age, c] = best[k + starts * count]
                policy[node, age, c] = 2 * int(best_habitat[k + starts * count]) + starts


@inlined
def _fill_layers(tables: Tables, node: int, gain: float, loss: float, later: Floats, out: Floats) -> None:
    """Interpolate the next step's values into `out`, for each number of meals, layer and condition.

    A change in condition shifts every node equally, so the interpolation weight is constant along a row.
    """
    weights, conditions, ages = tables.weights, tables.conditions, tables.ripening_steps + 1
    count = len(conditions)
    per_condition = (count - 1) / (1.0 - conditions[0])
    for meals in range(tables.levels + 1):
        for spawned in range(2):
            change = meals * gain - loss - spawned * tables.batch_cost
            shift = max(-2.0 * count, min(change * per_condition, 2.0 * count))
            whole_nodes = math.floor(shift)
            fraction = shift - whole_nodes
            fed, full = min(max(-whole_nodes, 0), count), min(max(count - 1 - whole_nodes, 0), count)
            first, layers = (ages, 2) if spawned else (0, ages)
            for layer in range(layers):
                row = out[meals, (first + layer) * count :]
                source = later[node, layer * tables.restart if spawned else layer, max(whole_nodes, 0) :]
                row[:fed] = 0.0  # starved
                row = row[fed:]
                for c in range(full - fed):
                    row[c] = source[c] + fraction * (source[c + 1] - source[c])
            for c in range(full, count):
                w0, c0, w1, c1, upper_fraction = _bracketing_nodes(weights, conditions, node, conditions[c] + change)
                for layer in range(layers):
                    age = layer * tables.restart if spawned else layer
                    low = later[w0, age, c0]
                    out[meals, (first + layer) * count + c] = low + upper_fraction * (later[w1, age, c1] - low)


@nonallocating_kernel
def _forward_step(
    tables: Tables,
    season: int,
    policy: Policy,
    probability: Floats,
    after: Floats,
    meal_probabilities: Floats,
    totals: Floats,
    habitats: Floats,
) -> None:
    """Advance the probability distribution by one step into `after`, and add to the step's totals."""
    weights, conditions = tables.weights, tables.conditions
    for node in range(len(weights)):
        if probability[node].sum() == 0.0:
            continue
        for habitat in range(len(habitats)):
            _meal_probabilities(tables.meals[season, habitat, node], meal_probabilities[habitat])
        for age in range(tables.ripening_steps + 1):
            spawns = age == tables.ripening_steps
            for c in range(len(conditions)):
                in_state = probability[node, age, c]
                if in_state < NEGLIGIBLE_PROBABILITY:
                    continue
                habitat, starts = divmod(int(policy[node, age, c]), 2)
                survival, next_age = (
                    tables.survival[season, habitat, node],
                    _next_age(age, starts, tables.ripening_steps, tables.restart),
                )
                gain = tables.gain[season, habitat, node]
                unfed = conditions[c] - tables.loss[season, habitat, node] - spawns * tables.batch_cost
                feeding, starved = 0.0, 0.0
                for meals in range(tables.levels + 1):
                    feeding += meal_probabilities[habitat, meals] * meals
                    moving = in_state * survival * meal_probabilities[habitat, meals]
                    if unfed + meals * gain < conditions[0]:
                        starved += moving
                        continue
                    w0, c0, w1, c1, upper_fraction = _bracketing_nodes(weights, conditions, node, unfed + meals * gain)
                    after[w0, next_age, c0] += moving * (1.0 - upper_fraction)
                    after[w1, next_age, c1] += moving * upper_fraction
                habitats[habitat] += in_state
                totals[ALIVE] += in_state
                totals[WEIGHT] += in_state * weights[node]
                totals[CONDITION] += in_state * conditions[c]
                totals[FEEDING] += in_state * feeding / tables.levels
                totals[MORTALITY] -= in_state * math.log(max(survival, 1e-300))
                totals[STARVED] += starved
                if spawns:
                    totals[SPAWNING] += in_state
                    totals[EGGS] += in_state * survival * weights[node]
                    totals[REPRODUCTION] += in_state * survival * tables.batch_value[season, habitat, node]


@kernel
def _simulate_step(
    tables: Tables, season: int, policy: Policy, uniforms: Floats, now: Ints, after: Ints, reproduction: Floats
) -> None:
    """Advance each living fish by one step, using three uniform random numbers for each."""
    probabilities = np.empty(tables.levels + 1)
    for fish in range(len(now)):
        node, age, c = now[fish, 0], now[fish, 1], now[fish, 2]
        if node < 0:
            continue
        habitat, starts = divmod(int(policy[node, age, c]), 2)
        _meal_probabilities(tables.meals[season, habitat, node], probabilities)
        meals, remaining_probability = 0, uniforms[fish, 0] - probabilities[0]
        while remaining_probability >= 0.0 and meals < tables.levels:
            meals += 1
            remaining_probability -= probabilities[meals]
        now[fish, 3], now[fish, 4] = habitat, meals
        if uniforms[fish, 1] >= tables.survival[season, habitat, node]:
            continue
        spawns = age == tables.ripening_steps
        reproduction[fish] = spawns * tables.batch_value[season, habitat, node]
        change = (
            meals * tables.gain[season, habitat, node] - tables.loss[season, habitat, node] - spawns * tables.batch_cost
        )
        if tables.conditions[c] + change >= tables.conditions[0]:
            w0, c0, w1, c1, upper_fraction = _bracketing_nodes(
                tables.weights, tables.conditions, node, tables.conditions[c] + change
            )
            after[fish, 0], after[fish, 2] = (w1, c1) if uniforms[fish, 2] < upper_fraction else (w0, c0)
            after[fish, 1] = _next_age(age, starts, tables.ripening_steps, tables.restart)
