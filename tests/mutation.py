"""Mutation testing: plant faults at random in a copy of the checkout, and count those that its tests catch.

docs/development.md describes the method. Each mutant's verdict is printed as it is reached.
"""

import argparse
import ast
import contextlib
import copy
import gc
import importlib
import json
import os
import random
import signal
import sys
import tempfile
import time
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

import pytest

OPERATORS = {
    **{ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult, ast.Pow: ast.Mult},
    **{ast.Lt: ast.GtE, ast.LtE: ast.Gt, ast.Gt: ast.LtE, ast.GtE: ast.Lt, ast.Eq: ast.NotEq, ast.NotEq: ast.Eq},
    **{ast.Is: ast.IsNot, ast.IsNot: ast.Is, ast.In: ast.NotIn, ast.NotIn: ast.In, ast.And: ast.Or, ast.Or: ast.And},
}
EXTREMES = {"min": "max", "max": "min", "minimum": "maximum", "maximum": "minimum"}
KERNEL_DECORATORS = {"kernel", "nonallocating_kernel", "inlined"}
LIBRARIES = ("numba", "scipy.stats", "xarray", "matplotlib.pyplot", "hypothesis.strategies", "openpyxl", "cyclopts")
RECORDS = Path(".mutation")
COMPILATION_SECONDS = 30  # added to the cap where kernels have to be compiled again


class Mutant(NamedTuple):
    path: Path
    node: ast.AST
    replacement: str
    statement_lines: range
    scope: str  # "module", "function" or "kernel"

    def source(self) -> bytes:
        """The text of the file with the fault in it."""
        node, lines = self.node, self.path.read_bytes().splitlines(keepends=True)
        before = b"".join(lines[: node.lineno - 1]) + lines[node.lineno - 1][: node.col_offset]
        after = lines[node.end_lineno - 1][node.end_col_offset :] + b"".join(lines[node.end_lineno :])
        return before + (self.replacement if isinstance(node, ast.stmt) else f"({self.replacement})").encode() + after

    def __str__(self) -> str:
        return f"{self.path}:{self.node.lineno}  {ast.unparse(self.node)[:80]}  ->  {self.replacement[:80]}"


def replacements(node):
    """The faulty texts that can stand in for a node."""
    changed = copy.copy(node)
    match node:
        case ast.BinOp(op=op) | ast.AugAssign(op=op) | ast.BoolOp(op=op) if type(op) in OPERATORS:
            changed.op = OPERATORS[type(op)]()
            yield ast.unparse(changed)
        case ast.Compare(ops=[first, *rest]):
            changed.ops = [OPERATORS[type(first)](), *rest]
            yield ast.unparse(changed)
        case ast.UnaryOp(op=ast.Not() | ast.USub()):
            yield ast.unparse(node.operand)
        case ast.Constant(value=bool(value)):
            yield repr(not value)
        case ast.Constant(value=int(value) | float(value)):
            yield repr(value * 2 if isinstance(value, float) and value else value + 1)
        case ast.Name(id=name) if name in EXTREMES and isinstance(node.ctx, ast.Load):
            yield EXTREMES[name]
        case ast.Attribute(attr=name) if name in EXTREMES:
            yield f"{ast.unparse(node.value)}.{EXTREMES[name]}"
        case ast.Expr(value=ast.Call()) | ast.Raise() | ast.Assign(targets=[ast.Subscript() | ast.Attribute()]):
            yield "pass"


def mutants_in(path, node, lines=range(0), scope="module"):
    """Every mutant at or under a node, outside message text and annotations."""
    if isinstance(node, ast.JoinedStr):
        return
    if isinstance(node, ast.stmt):
        last = node.body[0].lineno - 1 if hasattr(node, "body") else node.end_lineno
        lines = range(node.lineno, max(last, node.lineno) + 1)
    for replacement in replacements(node):
        yield Mutant(path, node, replacement, lines, scope)
    for field, children in ast.iter_fields(node):
        inner_scope = scope
        if isinstance(node, ast.FunctionDef) and field == "body" and scope != "kernel":
            inner_scope = "kernel" if KERNEL_DECORATORS & set(map(ast.unparse, node.decorator_list)) else "function"
        for child in children if isinstance(children, list) else [children]:
            if isinstance(child, ast.AST) and field not in ("annotation", "returns"):
                yield from mutants_in(path, child, lines, inner_scope)


class LineRecorder:
    """A pytest plugin that saves which tests run each line, and how long each test takes."""

    def __init__(self):
        import coverage

        self.tracer = coverage.Coverage(data_file=None, include=[f"{Path.cwd()}/fishcomm/*"])
        self.seconds, self.failed = Counter(), set()
        self.tracer.start()

    def pytest_runtest_logstart(self, nodeid):
        self.tracer.switch_context(nodeid)

    def pytest_runtest_logreport(self, report):
        self.seconds[report.nodeid] += report.duration
        if report.failed:
            self.failed.add(report.nodeid)

    def pytest_sessionfinish(self):
        self.tracer.stop()
        traced = self.tracer.get_data()
        lines = {os.path.relpath(file): traced.contexts_by_lineno(file) for file in traced.measured_files()}
        RECORDS.mkdir(exist_ok=True)
        record = {"lines": lines, "seconds": self.seconds, "failed": sorted(self.failed)}
        (RECORDS / f"{os.getpid()}.json").write_text(json.dumps(record))


class Suite:
    """The recorded tests that pass without a fault."""

    def __init__(self):
        self.seconds, self.tests_by_line = {}, defaultdict(lambda: defaultdict(set))
        for record in (json.loads(path.read_text()) for path in sorted(RECORDS.glob("*.json"))):
            self.seconds |= {test: s for test, s in record["seconds"].items() if test not in record["failed"]}
            for file, lines in record["lines"].items():
                for line, tests in lines.items():
                    self.tests_by_line[Path(file)][int(line)].update(tests)

    def tests_for(self, mutant):
        """The tests that may catch a mutant, in the order in which to try them."""
        lines = self.tests_by_line[mutant.path]
        if mutant.scope == "function":
            direct = set().union(*(lines[line] for line in mutant.statement_lines))
            # What a shared fixture or a cache computes is recorded for only the first test that asks for it.
            files = {test.partition("::")[0] for test in direct if test}
            sharing = {file for file in files if any(word in Path(file).read_text() for word in ("scope=", "cache"))}
            indirect = {test for test in self.seconds if test.partition("::")[0] in sharing}
            if direct != {""}:  # "" stands for code that runs on import
                return self._fastest_first(direct) + self._fastest_first(indirect - direct)
        direct = set().union(*lines.values())
        folder = [lines for path, lines in self.tests_by_line.items() if path.parent == mutant.path.parent]
        indirect = set().union(*(tests for lines in folder for tests in lines.values()))
        return self._fastest_first(direct) + self._fastest_first(indirect - direct)

    def _fastest_first(self, tests):
        """Sort by duration, putting off the later cases of a parametrised test."""
        cases, costs = Counter(), {}
        for test in sorted(tests & self.seconds.keys(), key=lambda test: (self.seconds[test], test)):
            cases[test.partition("[")[0]] += 1
            costs[test] = (self.seconds[test] + 0.01) * cases[test.partition("[")[0]]
        return sorted(costs, key=costs.get)


class Selection:
    """A pytest plugin that runs the given tests in order, and writes down the first failure."""

    def __init__(self, tests, failure):
        self.tests, self.failure = tests, failure

    def pytest_sessionstart(self):
        from hypothesis import Phase, settings

        settings.register_profile("unshrunk", settings.default, phases=[Phase.explicit, Phase.generate])
        settings.load_profile("unshrunk")

    def pytest_collection_modifyitems(self, items):
        by_id = {item.nodeid: item for item in items}
        ids = (test if test in by_id else test.rpartition("@")[0] for test in self.tests)  # xdist appends @group
        items[:] = [by_id[test] for test in ids if test in by_id]

    def pytest_runtest_logreport(self, report):
        if report.failed:
            self.failure.write_text(report.nodeid)
            os._exit(1)

    pytest_collectreport = pytest_runtest_logreport


def run_tests(tests, cap):
    """Run tests in a forked process. Give the verdict, and the test that failed."""
    with tempfile.TemporaryDirectory() as scratch:
        failure, deadline = Path(scratch, "failure"), time.monotonic() + 10 * cap  # for a test that waits forever
        if not (child := os.fork()):
            status = 1
            try:
                os.setsid()
                for stream in (1, 2):
                    os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
                signal.setitimer(signal.ITIMER_PROF, cap)  # ends the process after this much processor time
                options = ["--tb=no", "-p", "no:cacheprovider", f"--basetemp={scratch}/tests"]
                # Most faults are caught early, before the files of the later batches have to be collected.
                for batch in filter(None, (tests[:3], tests[3:20], tests[20:])):
                    files = sorted({test.partition("::")[0] for test in batch})
                    if status := pytest.main([*options, *files], [Selection(batch, failure)]):
                        break
            finally:
                os._exit(status)
        try:
            while not (ended := os.waitpid(child, os.WNOHANG))[0] and time.monotonic() < deadline:
                time.sleep(0.05)
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(child, signal.SIGKILL)  # the child, and any workers that it started
        if not ended[0]:
            os.waitpid(child, 0)
        if failure.exists():
            return "caught", failure.read_text()
        if not ended[0] or os.waitstatus_to_exitcode(ended[1]) == -signal.SIGPROF:
            return "capped", ""
        return ("crashed" if ended[1] else "survived"), ""


@contextlib.contextmanager
def planted(mutant):
    """Put the fault in its file, and afterwards restore the file and numba's cache."""
    caches = list(Path("fishcomm").rglob("*.nb[ic]"))
    originals = {path: (path.read_bytes(), path.stat()) for path in [mutant.path, *caches]}
    try:
        mutant.path.write_bytes(mutant.source())
        if mutant.scope == "kernel":  # kernels in other files may have the old code compiled into them
            for path in caches:
                path.unlink()
        yield
    finally:
        for path in Path("fishcomm").rglob("*.nb[ic]"):
            path.unlink()
        for path, (content, status) in originals.items():
            path.write_bytes(content)
            os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def draw(count, seed):
    """A uniform sample of all the package's mutants."""
    paths = sorted(Path("fishcomm").rglob("*.py"))
    mutants = [mutant for path in paths for mutant in mutants_in(path, ast.parse(path.read_bytes()))]
    print(f"{count} of {len(mutants)} mutants, seed {seed}", flush=True)
    return random.Random(seed).sample(mutants, count)


def plant(mutants_by_number, cap):
    """Print a verdict for each mutant, and then check that the tests that caught them pass without a fault."""
    suite, verdicts, catchers = Suite(), Counter(), set()
    for library in LIBRARIES:
        importlib.import_module(library)
    sys.modules["numba"].njit(lambda: 0)()  # loads the compiler once, for all the forked processes
    gc.freeze()
    sys.dont_write_bytecode, os.environ["PYTHONDONTWRITEBYTECODE"] = True, "1"
    for number, mutant in mutants_by_number.items():
        verdict, catcher, tests = "unreached", "", suite.tests_for(mutant)
        if tests:
            has_kernels = b"support.compiled import" in mutant.path.read_bytes()
            with planted(mutant):
                verdict, catcher = run_tests(tests, cap + COMPILATION_SECONDS * has_kernels)
        verdicts[verdict] += 1
        catchers |= {catcher} & set(tests)
        print(f"{number:3} {verdict:9} {mutant}  [{catcher or f'{len(tests)} tests'}]", flush=True)
    print(dict(verdicts), flush=True)
    if catchers and (control := run_tests(sorted(catchers), 600))[0] != "survived":
        sys.exit(f"The verdicts are not valid: {control[1] or 'a test'} fails without a fault.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("copy", type=Path, help="a copy of the checkout, whose source is changed and restored")
    parser.add_argument("--record", nargs="+", metavar="PATH", help="record the lines that these tests run")
    parser.add_argument("--count", type=int, default=30, help="the number of mutants")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cap", type=float, default=60, help="the processor seconds allowed for each mutant")
    parser.add_argument("--only", type=int, nargs="+", metavar="N", help="plant only the mutants with these numbers")
    options = parser.parse_args()
    if options.copy.resolve() == Path(__file__).resolve().parents[1]:
        parser.error("That is this checkout. Give a copy of it.")
    os.chdir(options.copy)
    sys.path[0] = os.environ["PYTHONPATH"] = str(Path.cwd())
    if options.record:
        sys.exit(pytest.main(["-q", *options.record], [LineRecorder()]))
    if not RECORDS.is_dir():
        parser.error("Nothing is recorded in this copy. Run with `--record tests` first.")
    mutants = dict(enumerate(draw(options.count, options.seed), 1))
    plant({number: mutants[number] for number in options.only or mutants}, options.cap)


if __name__ == "__main__":
    main()
