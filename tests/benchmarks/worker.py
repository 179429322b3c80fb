"""A process that times work for `versions.py`, in whichever fishcomm it finds. It uses only the baseline's names.

It reads pickled requests from its input. Each names a function below, which prepares the work and returns it
with a function that takes the answers from its result. Only the work is timed.
"""

import os
import pickle
import resource
import sys
import time
import warnings

import fishcomm as fc

KEPT = ("biomass", "ssb", "catch")


def run(source, overrides=None):
    return fc.load_scenario(source, overrides or {}).run, lambda result: {name: result.array(name) for name in KEPT}


def equilibrium(source, overrides):
    def answers(result):
        return {"biomass": result.array("biomass"), "growth_factor": result.findings["steady_state"]["growth_factor"]}

    return fc.load_scenario(source, overrides).run, answers


def ensemble(source, draw, members, overrides=None, workers=1, returned=slice(None)):
    scenario = fc.load_scenario(source, overrides or {})

    def answers(result):
        kept = {name: result.array(name) for name in KEPT}
        return {name: array[returned] for name, array in kept.items()} | {"bytes": sum(a.nbytes for a in kept.values())}

    return lambda: fc.ensemble(scenario, draw, members=members, workers=workers), answers


def reference_points(source, **options):
    scenario = fc.load_scenario(source)
    return (
        lambda: fc.reference_points(scenario, workers=1, **options),
        lambda points: {name: array.values for name, array in points.dataset.items()},
    )


def life_history(source):
    return fc.load_scenario(source).run, lambda result: {name: array.values for name, array in result.dataset.items()}


def serve():
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # anything printed stays out of the replies
    warnings.simplefilter("ignore", fc.FishcommWarning)
    reply = fc.__file__
    while True:
        pickle.dump(reply, replies)
        replies.flush()
        try:
            name, arguments, options = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        work, answers = globals()[name](*arguments, **options)
        elapsed, cpu = time.perf_counter(), time.process_time()
        result = work()
        cpu, elapsed = time.process_time() - cpu, time.perf_counter() - elapsed
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        reply = {"cpu": cpu, "elapsed": elapsed, "peak_bytes": peak, "answers": answers(result)}
        del result


if __name__ == "__main__":
    serve()
