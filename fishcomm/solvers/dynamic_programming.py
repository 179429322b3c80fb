"""Backward iteration for a forager, and its life under the best policy.

States are `[weight, oocyte age, condition]`. A decision is one byte: twice the habitat, plus 1 to start a batch.
A fish that lands between two nodes is shared between them, backward and forward alike, so the two agree exactly.
"""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

from fishcomm.solvers.foraging_tables import Tables
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import bare_kernel, inlined, kernel

Policy = NDArray[np.uint8]

MOST_THREADS = 16
NEGLIGIBLE = 1e-280  # a smaller chance is dropped, since arithmetic near the smallest floats is very slow

TOTALS = ("alive", "weight", "condition", "feeding", "hazard", "eggs", "reproduction", "spawning", "starved")
ALIVE, WEIGHT, CONDITION, FEEDING, HAZARD, EGGS, REPRODUCTION, SPAWNING, STARVED = range(len(TOTALS))


def backward(tables: Tables, steps: int, threads: int) -> tuple[Policy, Floats]:
    """The best decision in every step and state, and the expected reproduction from each state at the start.

    Weight never falls, so heavier fish never wait on lighter ones. Each thread takes a band of weights and keeps one
    batch of steps behind the next heavier band, which lets the threads meet only once a batch.
    """
    shape = len(tables.weights), tables.ripening + 1, len(tables.conditions)
    bands = min(threads, shape[0], MOST_THREADS)
    batch = MOST_THREADS // bands if bands > 1 else 1
    policy, values = np.empty((steps, *shape), dtype=np.uint8), np.zeros((bands * batch + 1, *shape))
    rows = 4 * (tables.levels // 4 + 1)  # one for each number of meals, padded to be summed four at a time
    size = 32 * math.ceil((shape[1] + 2) * shape[2] / 32)  # whole vectors, which leave no slow remainder
    scratch = [(np.zeros((rows + 3, size)), np.zeros(rows)) for _ in range(bands)]

    def advance(band: int, turn: int) -> None:
        start = (turn - (bands - 1 - band)) * batch
        for done in range(max(start, 0), min(start + batch, steps)):
            step, later, now = steps - 1 - done, values[done % len(values)], values[(done + 1) % len(values)]
            _choose(tables, step % len(tables.meals), later, now, policy[step], band, bands, *scratch[band])

    with ThreadPoolExecutor(bands) as pool:
        for turn in range(math.ceil(steps / batch) + bands - 1):
            pending = [pool.submit(advance, band, turn) for band in range(1, bands)]
            advance(0, turn)
            for task in pending:
                task.result()
    return policy, values[steps % len(values)]


def forward(tables: Tables, policy: Policy) -> tuple[Floats, Floats]:
    """`[step, tally]` sums over the exact distribution of one fish, and `[step, habitat]` its chance of being there."""
    chance, steps = np.zeros(policy.shape[1:]), len(policy)
    chance[0, 0, -1] = 1.0
    tallies, habitats = np.zeros((steps + 1, len(TOTALS))), np.zeros((steps + 1, tables.meals.shape[1]))
    scratch = np.empty((habitats.shape[1], tables.levels + 1))
    for step in range(steps + 1):  # the last only counts who is left
        season, decisions, after = step % len(tables.meals), policy[min(step, steps - 1)], np.zeros_like(chance)
        _project(tables, season, decisions, chance, after, scratch, tallies[step], habitats[step])
        chance = after
    return tallies, habitats


def individuals(tables: Tables, policy: Policy, count: int, random: np.random.Generator) -> tuple[Ints, Floats]:
    """`[step, fish]` nodes of weight, oocyte age and condition, habitat and meals (-1 once dead), and reproduction."""
    paths = np.full((len(policy) + 1, count, 5), -1, dtype=np.int64)
    paths[0, :, :3] = 0, 0, len(tables.conditions) - 1
    reproduction = np.zeros((len(policy), count))
    for step, decisions in enumerate(policy):
        luck = random.random((count, 3))
        _live(tables, step % len(tables.meals), decisions, luck, paths[step], paths[step + 1], reproduction[step])
    return paths[:-1], reproduction


@inlined
def _meal_chances(mean: float, chances: Floats) -> None:
    """Poisson, with the last level taking all the chance of that many meals or more."""
    chance, rest = math.exp(-mean), 1.0
    for meals in range(len(chances) - 1):
        chances[meals] = chance
        rest -= chance
        chance *= mean * (1.0 / (meals + 1))
    chances[-1] = max(rest, 0.0)


@inlined
def _landing(weights: Floats, conditions: Floats, node: int, condition: float) -> tuple[int, int, int, int, float]:
    """The two (weight, condition) nodes round a new condition, and the second's share. A surplus becomes weight."""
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
def _next_age(age: int, starts: int, ripening: int, restart: int) -> int:
    if age == 0:
        return starts
    return age + 1 if age < ripening else starts * restart


@bare_kernel
def _choose(
    t: Tables,
    season: int,
    later: Floats,
    now: Floats,
    policy: Policy,
    part: int,
    parts: int,
    work: Floats,
    chances: Floats,
) -> None:
    """One backward step for one of `parts` shares of the weights.

    Every choice leads into one of a few layers: each oocyte age without spawning, then ages 0 and `restart` after
    it. What the layers are worth for each number of meals is shared by all ages, and by habitats that do not differ.
    """
    ages, count = t.ripening + 1, len(t.conditions)
    size, unspawned = work.shape[1], ages * count
    expected, best, where, worth_by_meals = work[0], work[1], work[2], work[3:]
    for node in range(part * len(now) // parts, (part + 1) * len(now) // parts):
        best[:] = -1.0
        for habitat in range(t.meals.shape[1]):
            if t.differs[season, habitat]:
                _fill_layers(
                    t, node, t.gain[season, habitat, node], t.loss[season, habitat, node], later, worth_by_meals
                )
            _meal_chances(t.meals[season, habitat, node], chances[: t.levels + 1])
            expected[:unspawned] = 0.0
            expected[unspawned:] = t.worth[season, habitat, node]
            for x in range(0, len(chances), 4):
                a, b, c, d = chances[x], chances[x + 1], chances[x + 2], chances[x + 3]
                for k in range(size):
                    expected[k] += (
                        a * worth_by_meals[x, k]
                        + b * worth_by_meals[x + 1, k]
                        + c * worth_by_meals[x + 2, k]
                        + d * worth_by_meals[x + 3, k]
                    )
            survival = t.survival[season, habitat, node]
            for k in range(size):
                value, known, place = survival * expected[k], best[k], where[k]
                best[k] = value if value > known else known
                where[k] = habitat if value > known else place
        for age in range(ages):
            layer = 0 if age == 0 else age + 1 if age < t.ripening else ages
            for c in range(count):
                k = layer * count + c
                starts = int((age == 0 or age == t.ripening) and best[k + count] > best[k])
                now[node, age, c] = best[k + starts * count]
                policy[node, age, c] = 2 * int(where[k + starts * count]) + starts


@inlined
def _fill_layers(t: Tables, node: int, gain: float, loss: float, later: Floats, out: Floats) -> None:
    """A change in condition shifts every node by the same distance, so the share is the same along a row."""
    weights, conditions, ages = t.weights, t.conditions, t.ripening + 1
    count = len(conditions)
    per_condition = (count - 1) / (1.0 - conditions[0])
    for meals in range(t.levels + 1):
        for spawned in range(2):
            change = meals * gain - loss - spawned * t.batch_cost
            shift = max(-2.0 * count, min(change * per_condition, 2.0 * count))
            whole = math.floor(shift)
            share = shift - whole
            fed, full = min(max(-whole, 0), count), min(max(count - 1 - whole, 0), count)
            first, layers = (ages, 2) if spawned else (0, ages)
            for layer in range(layers):
                row = out[meals, (first + layer) * count :]
                source = later[node, layer * t.restart if spawned else layer, max(whole, 0) :]
                row[:fed] = 0.0  # starved
                row = row[fed:]
                for c in range(full - fed):
                    row[c] = source[c] + share * (source[c + 1] - source[c])
            for c in range(full, count):
                w0, c0, w1, c1, part = _landing(weights, conditions, node, conditions[c] + change)
                for layer in range(layers):
                    age = layer * t.restart if spawned else layer
                    low = later[w0, age, c0]
                    out[meals, (first + layer) * count + c] = low + part * (later[w1, age, c1] - low)


@bare_kernel
def _project(
    t: Tables,
    season: int,
    policy: Policy,
    chance: Floats,
    after: Floats,
    meal_chances: Floats,
    tally: Floats,
    habitats: Floats,
) -> None:
    weights, conditions = t.weights, t.conditions
    for node in range(len(weights)):
        if chance[node].sum() == 0.0:
            continue
        for habitat in range(len(habitats)):
            _meal_chances(t.meals[season, habitat, node], meal_chances[habitat])
        for age in range(t.ripening + 1):
            spawns = age == t.ripening
            for c in range(len(conditions)):
                here = chance[node, age, c]
                if here < NEGLIGIBLE:
                    continue
                habitat, starts = divmod(int(policy[node, age, c]), 2)
                survival, next_age = t.survival[season, habitat, node], _next_age(age, starts, t.ripening, t.restart)
                gain = t.gain[season, habitat, node]
                unfed = conditions[c] - t.loss[season, habitat, node] - spawns * t.batch_cost
                feeding, starved = 0.0, 0.0
                for meals in range(t.levels + 1):
                    feeding += meal_chances[habitat, meals] * meals
                    moving = here * survival * meal_chances[habitat, meals]
                    if unfed + meals * gain < conditions[0]:
                        starved += moving
                        continue
                    w0, c0, w1, c1, part = _landing(weights, conditions, node, unfed + meals * gain)
                    after[w0, next_age, c0] += moving * (1.0 - part)
                    after[w1, next_age, c1] += moving * part
                habitats[habitat] += here
                tally[ALIVE] += here
                tally[WEIGHT] += here * weights[node]
                tally[CONDITION] += here * conditions[c]
                tally[FEEDING] += here * feeding / t.levels
                tally[HAZARD] -= here * math.log(max(survival, 1e-300))
                tally[STARVED] += starved
                if spawns:
                    tally[SPAWNING] += here
                    tally[EGGS] += here * survival * weights[node]
                    tally[REPRODUCTION] += here * survival * t.worth[season, habitat, node]


@kernel
def _live(t: Tables, season: int, policy: Policy, luck: Floats, now: Ints, after: Ints, reproduction: Floats) -> None:
    chances = np.empty(t.levels + 1)
    for fish in range(len(now)):
        node, age, c = now[fish, 0], now[fish, 1], now[fish, 2]
        if node < 0:
            continue
        habitat, starts = divmod(int(policy[node, age, c]), 2)
        _meal_chances(t.meals[season, habitat, node], chances)
        meals, left = 0, luck[fish, 0] - chances[0]
        while left >= 0.0 and meals < t.levels:
            meals += 1
            left -= chances[meals]
        now[fish, 3], now[fish, 4] = habitat, meals
        if luck[fish, 1] >= t.survival[season, habitat, node]:
            continue
        spawns = age == t.ripening
        reproduction[fish] = spawns * t.worth[season, habitat, node]
        change = meals * t.gain[season, habitat, node] - t.loss[season, habitat, node] - spawns * t.batch_cost
        if t.conditions[c] + change >= t.conditions[0]:
            w0, c0, w1, c1, part = _landing(t.weights, t.conditions, node, t.conditions[c] + change)
            after[fish, 0], after[fish, 2] = (w1, c1) if luck[fish, 2] < part else (w0, c0)
            after[fish, 1] = _next_age(age, starts, t.ripening, t.restart)
