"""Checkpoints: the finished runs of a sweep or ensemble on disk, so that an interrupted job can resume."""

import json
import os
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from fishcomm.analysis.runs.outcomes import Extractor, Outcome, Variant
from fishcomm.engine.labelled import Variable
from fishcomm.io.digest import digest
from fishcomm.scenario.scenario import Scenario
from fishcomm.support.errors import InputError
from fishcomm.support.version import VERSION


class CheckpointFolder:
    """A checkpoint folder that remembers which jobs were given it, so that it can remove their files and no others."""

    def __init__(self, path: Path) -> None:
        self.path, self.prefixes = path, list[str]()

    def __fspath__(self) -> str:
        return str(self.path)

    def remove(self) -> None:
        """Remove those jobs' files, and the folder too if nothing else is in it."""
        with suppress(OSError):
            for prefix in self.prefixes:
                for path in [*self.path.glob(f"{prefix}-*.npz"), *self.path.glob(f"{prefix}-*.part")]:
                    path.unlink()
            self.path.rmdir()


class Checkpoint:
    """The checkpoint files of one job.

    Each file's name contains a digest of the job's inputs, so that the runs of another job are never mistaken for its
    own.
    """

    def __init__(
        self, folder: str | os.PathLike[str], scenario: Scenario, variants: Sequence[Variant], extractor: Extractor
    ) -> None:
        self._folder = Path(folder).absolute()
        self._prefix = f"members-{digest([VERSION, scenario, variants, extractor])[:16]}"
        if isinstance(folder, CheckpointFolder):
            folder.prefixes.append(self._prefix)

    def finished(self) -> dict[int, Outcome]:
        """The outcomes saved so far, by the index of the run."""
        outcomes: dict[int, Outcome] = {}
        for path in self._folder.glob(f"{self._prefix}-*.npz"):
            with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):  # damaged: run them again
                outcomes |= _read_outcomes(path)
        return outcomes

    def add(self, batch: Mapping[int, Outcome]) -> None:
        """Save a batch of outcomes as one file. Failed runs are left out, so that they are tried again."""
        succeeded = {index: outcome.variables for index, outcome in batch.items() if outcome.error is None}
        if not succeeded:
            return
        texts = {
            i: {n: v.data.tolist() for n, v in variables.items() if v.data.dtype.kind in "UO"}
            for i, variables in succeeded.items()
        }
        index = [
            [i, name, v.dims, v.unit, v.meaning, v.data.shape, v.data.dtype.str, texts[i].get(name)]
            for i, variables in succeeded.items()
            for name, v in variables.items()
        ]
        numbers = b"".join(
            v.data.tobytes() for i, variables in succeeded.items() for n, v in variables.items() if n not in texts[i]
        )
        path = self._folder / f"{self._prefix}-{min(succeeded)}.part"
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            with path.open("wb") as file:
                np.savez(
                    file,
                    index=np.frombuffer(json.dumps(index).encode(), np.uint8),
                    numbers=np.frombuffer(numbers, np.uint8),
                )
            path.replace(path.with_suffix(".npz"))
        except OSError as error:
            raise InputError(f"{self._folder} could not be written: {error.strerror}. Choose another folder.") from None


def _read_outcomes(path: Path) -> dict[int, Outcome]:
    """The outcomes in one file, which holds a JSON index and the bytes of all numeric arrays end to end."""
    with np.load(path, allow_pickle=False) as file:
        index, numbers = json.loads(file["index"].tobytes()), file["numbers"]
    runs: dict[int, dict[str, Variable]] = {}
    offset = 0
    for run, name, dims, unit, meaning, shape, dtype, text in index:
        if text is None:
            data = np.frombuffer(numbers, dtype, int(np.prod(shape)), offset).reshape(shape)
            offset += data.nbytes
        else:
            data = np.array(text, dtype=str)
        runs.setdefault(run, {})[name] = Variable(tuple(dims), data, unit, meaning)
    return {run: Outcome(variables) for run, variables in runs.items()}
