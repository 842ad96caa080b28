"""What every study shares: its processes, its cache, resuming, its progress and its page.

Each case is run once, since its folder is named for all that decides its result.
"""

import hashlib
import heapq
import importlib.util
import json
import os
import shutil
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

from tqdm import tqdm

import iswec_fem
from iswec_fem import _machine, _stack
from iswec_fem._caches import source_digest
from iswec_fem.case.reading import as_tables, save_case, with_paths
from iswec_fem.case.tables import Case
from iswec_fem.case.variation import keys_not_kept
from iswec_fem.device.device import Controller
from iswec_fem.errors import CaseError, IswecError, RunError
from iswec_fem.models import ModelChoice, checked_model
from iswec_fem.models.interface import Model
from iswec_fem.problem.briefing import roughly
from iswec_fem.reports.study import TABLES, Page
from iswec_fem.reports.tables import aligned
from iswec_fem.results.result import Result, load_result, load_summary
from iswec_fem.results.storage import folder as folders
from iswec_fem.studies import worker
from iswec_fem.studies.basis import basis_of
from iswec_fem.studies.own_functions import packed

RUNS = "runs"
_CLAIMS, _KIND = ".claims", ".study"
_SECONDS_BETWEEN_LINES = 60
_WORTH_A_POOL = 4
# A worker must not import from the folder that it starts in, nor be replaced for the memory that a mesh has taken.
_WORKERS_ENVIRONMENT = {"PYTHONSAFEPATH": "1", "LOKY_MAX_MEMORY_LEAK_SIZE": "1e18"}


@dataclass(frozen=True)
class Outcome:
    """A case that could not be started has no folder, and one that did not finish has no summary."""

    folder: Path | None
    summary: dict[str, Any] | None
    error: str = ""

    @classmethod
    def of(cls, folder: Path) -> "Outcome":
        with suppress(RunError):
            summary = load_summary(folder)
            if summary["status"] == "finished":
                return cls(folder, summary)
        with suppress(OSError, IndexError):
            return cls(folder, None, (folder / worker.ERROR).read_text(encoding="utf-8").splitlines()[-1])
        return cls(folder, None, f"the run ended without a message, perhaps killed; see its {worker.LOG}")

    def result(self) -> Result:
        assert self.folder
        return load_result(self.folder)


def _progress(folder: Path) -> str:
    with suppress(RunError, OSError, ValueError, IndexError), (folder / folders.TIMESERIES).open("rb") as file:
        file.seek(max(file.seek(0, os.SEEK_END) - 2**16, 0))
        reached = float(file.read().splitlines()[-2].partition(b",")[0])
        return f"at t = {reached:.4g} s, of at most {load_summary(folder)['case']['time']['end']:.4g} s"
    return "starting"


def _time_in_turn(durations: Sequence[float], jobs: int) -> float:
    """Until the last has ended, if each starts when one of the jobs is free."""
    ends = [0.0] * min(jobs, len(durations))
    for duration in durations:
        heapq.heapreplace(ends, ends[0] + duration)
    return max(ends, default=0.0)


def _pool_of(count: int) -> Any:
    from loky import ProcessPoolExecutor

    return ProcessPoolExecutor(
        count, initializer=worker.start_process, initargs=[os.getpid()], env=_WORKERS_ENVIRONMENT
    )


def _solver_identity() -> list[Any]:
    """Changes with any edit to the solver or its forms, and with the libraries that it runs on."""
    forms = importlib.util.find_spec("iswec_forms")
    assert forms and forms.origin
    libraries = {
        name: version(name) for name in ("fenics-ffcx", "numpy", "scipy", "numba", "raschii", "moordyn", "capytaine")
    }
    return [source_digest(Path(iswec_fem.__file__).parent, Path(forms.origin).parent), libraries]


def _fingerprint(solver: list[Any], case: Case, model: Model, functions: bytes) -> str:
    def contents(path: Path) -> Path:
        sidecar = path.with_suffix(".h5")
        return Path(*(folders.digest(file) for file in (path, sidecar) if file.is_file()))

    # The flow model's runs are the same whether or not the case names it.
    tables = as_tables(with_paths(case.replace(model=case.model.model_dump()), contents))
    described = json.dumps([solver, type(model).__qualname__, tables], sort_keys=True)
    return hashlib.sha256(described.encode() + functions).hexdigest()[:12]


class Runner:
    """On one rank, cases run in worker processes. On several, each group of ranks takes the next free case.

    It names the keys of the case that the study was ``given`` which none of the first runs keeps.
    """

    def __init__(
        self,
        out: str | PathLike[str],
        jobs: int | None,
        ranks_per_case: int,
        quiet: bool,
        model: ModelChoice | None = None,
        given: Case | None = None,
        controllers: Mapping[str, Controller] | None = None,
    ) -> None:
        self.folder, self.comm = Path(out), _stack.launched_world()
        self._jobs, self._ranks_per_case, self.quiet, self._model = jobs, ranks_per_case, quiet, model
        self._given, self.controllers = given, dict(controllers or {})
        self._functions = packed(self.controllers)
        self._idle: list[Any] = []
        """A worker goes from case to case, since starting one takes as long as a small run."""
        self._pool: Any = None
        if given:
            self.check_controllers(given)
        if jobs is not None and (jobs < 1 or self.comm.size > 1):
            raise CaseError("jobs: should be one or more, and is not for mpirun, where the ranks share the cases")
        if ranks_per_case < 1 or self.comm.size % ranks_per_case:
            raise CaseError(f"ranks_per_case: should divide the number of ranks that mpirun starts, {self.comm.size}")

    def check_controllers(self, case: Case) -> None:
        for name in self.controllers.keys() - set(case._controlled):
            raise CaseError(f"controllers: the case has no joint, and no body with a gyroscope, that is named '{name}'")

    def model_of(self, case: Case) -> Model:
        """That which would run it."""
        return checked_model(case, self._model)

    @contextmanager
    def writing(self, kind: str, names: Sequence[str]) -> Iterator[None]:
        """Hold the folder for a study of this ``kind``, which may replace the files that it wrote there before."""

        def claim() -> None:
            folders.check_writable(self.folder)
            mark = self.folder / RUNS / _KIND
            ours = mark.exists() and mark.read_text() == kind
            for name in () if ours else (*names, folders.REPORT, *(path.name for path in self.folder.glob(TABLES))):
                if (self.folder / name).exists():
                    raise RunError(
                        f"{self.folder} already holds {name}, which is not from a {kind}; choose another folder"
                    )
            held.enter_context(folders.locked(self.folder))
            mark.parent.mkdir(exist_ok=True)
            folders.write_text(mark, kind)

        with ExitStack() as held:
            _stack.on_root(self.comm, claim)
            held.callback(lambda: [pool.shutdown(kill_workers=True) for pool in (self._pool, *self._idle) if pool])
            yield

    def say(self, text: str) -> None:
        if self.comm.rank == 0 and not self.quiet:
            print(text, flush=True)

    def place_of(self, run: Outcome | Result) -> str | None:
        return run.folder.relative_to(self.folder).as_posix() if run.folder else None

    def title(self, kind: str, case: Case) -> str:
        return f"{kind} of {case.title or self.folder.absolute().name}"

    def publish(self, make_page: Callable[[], Page]) -> None:
        """Write the study's files and its report on rank 0, and print its answer. Collective."""

        def write() -> None:
            page = make_page()
            basis = basis_of([run for _, run in page.runs], self.model_of, page.site_share)
            page.write(self.folder, basis)
            lines = [*map(aligned, list(page.tables.values())[:1]), f"{page.answer} {page.uncertainty}"]
            lines += [f"{value:>14}  {label}" for value, label in page.tiles]
            lines += [f"Warning: {warning}" for warning in page.warnings]
            self.say("\n".join([*lines, f"Files: {', '.join(page.files)}", f"Report: {self.folder / folders.REPORT}"]))

        _stack.on_root(self.comm, write)

    def results(self, cases: Sequence[Case], labels: Sequence[str]) -> list[Result]:
        """For a study that needs every one of its runs. Collective."""
        for case, label in zip(cases, labels, strict=True):
            try:
                self.model_of(case)
            except CaseError as error:
                raise CaseError(f"{label}: {error}") from None
        outcomes = self.run(cases, labels)
        for outcome, label in zip(outcomes, labels, strict=True):
            if not outcome.summary:
                raise RunError(f"{label}: {outcome.error}")
        return [outcome.result() for outcome in outcomes]

    def in_memory(self, cases: Sequence[Case]) -> list[Result | IswecError]:
        """For the quick runs of a search, which are not kept. Collective."""
        if self.comm.size > 1:
            own = [worker.run_in_memory(case, self._functions) for case in cases[self.comm.rank :: self.comm.size]]
            shares = self.comm.allgather(own)
            return [shares[n % self.comm.size][n // self.comm.size] for n in range(len(cases))]
        jobs = self._jobs or _machine.cores()
        if jobs == 1 or len(cases) < _WORTH_A_POOL:
            return [worker.run_in_memory(case, self._functions) for case in cases]
        self._pool = self._pool or _pool_of(jobs)
        return list(self._pool.map(worker.run_in_memory, cases, [self._functions] * len(cases)))

    def run(self, cases: Sequence[Case | CaseError], labels: Sequence[str]) -> list[Outcome]:
        """Run those that have not finished before. Collective."""
        self._largest = 0.0
        self._seconds: dict[Path, float] = {}
        sound = [case for case in cases if isinstance(case, Case)]
        lost = [name for name in self.controllers if not any(name in case._controlled for case in sound)]
        if self._given and (keys := keys_not_kept(self._given, sound) + [f"the controller of '{n}'" for n in lost]):
            self.say(f"The study replaces or leaves out these keys of the case: {', '.join(keys)}.")
        self._given = None
        solver = _stack.on_root(self.comm, _solver_identity)
        places = _stack.on_root(self.comm, lambda: [self._prepare(case, solver) for case in cases])
        self._labels = {place: label for place, label in zip(places, labels, strict=True) if isinstance(place, Path)}
        waiting = _stack.on_root(self.comm, lambda: [place for place in self._labels if not Outcome.of(place).summary])
        for place, label in zip(places, labels, strict=True):
            if isinstance(place, str):
                self.say(f"{label}: refused: {place}")
        self.say(f"{len(waiting)} to run; {len(self._labels) - len(waiting)} done before.")
        if seconds := _time_in_turn([self._seconds.get(place, 0.0) for place in waiting], self._at_once):
            self.say(f"Predicted time: about {roughly(seconds)}, running {min(self._at_once, len(waiting))} at a time.")
        self._started, self._count = time.monotonic(), len(waiting)
        if self.comm.size == 1:
            self._run_as_processes(waiting)
        else:
            self._run_on_ranks(waiting)
        return _stack.on_root(
            self.comm, lambda: [Outcome.of(at) if isinstance(at, Path) else Outcome(None, None, at) for at in places]
        )

    @property
    def _at_once(self) -> int:
        """How many cases run side by side."""
        if self.comm.size > 1:
            return self.comm.size // self._ranks_per_case
        return self._jobs or max(1, min(_machine.cores(), int(_machine.memory_bytes() / max(self._largest, 1))))

    def _prepare(self, case: Case | CaseError, solver: list[Any]) -> Path | str:
        """Its folder, or why it cannot run."""
        try:
            if isinstance(case, CaseError):
                raise case
            model = self.model_of(case)
        except IswecError as error:
            return str(error)
        self._largest = max(self._largest, model.memory)
        folder = self.folder / RUNS / _fingerprint(solver, case, model, self._functions)
        if not Outcome.of(folder).summary:
            self._seconds[folder] = model.seconds(self._ranks_per_case)
            folder.mkdir(parents=True, exist_ok=True)
            (folder / worker.ERROR).unlink(missing_ok=True)
            lean: dict[str, Any] = {"fields": bool(case.output.field_interval) and not case.output.hull_pressure}
            lean |= {"checkpoint_interval": model.problem.end} if case.output.checkpoints else {}
            save_case(case.replace(output=lean | as_tables(case.output)), folder / worker.CASE)
        return folder

    def _report(self, folder: Path, done: int) -> None:
        outcome, left = Outcome.of(folder), (time.monotonic() - self._started) * (self._count - done) / done
        state = f"{outcome.summary['wall_seconds']:.0f} s" if outcome.summary else f"failed: {outcome.error}"
        if not self.quiet:
            print(
                f"[{done}/{self._count}, {tqdm.format_interval(left)} left] {self._labels[folder]}: {state}", flush=True
            )

    def _run_as_processes(self, waiting: list[Path]) -> None:
        """Each worker has a pool to itself, since one that is killed breaks its pool and all the runs in it."""
        running: dict[Future[None], tuple[Path, Any]] = {}
        try:
            while waiting or running:
                while waiting and len(running) < self._at_once:
                    pool, folder = self._idle.pop() if self._idle else _pool_of(1), waiting.pop(0)
                    run = pool.submit(worker.run_in_process, folder.absolute(), self._model, self._functions)
                    running[run] = folder, pool
                done = wait(running, _SECONDS_BETWEEN_LINES, FIRST_COMPLETED).done
                for folder, _ in () if done else running.values():
                    self.say(f"{self._labels[folder]}: {_progress(folder)}")
                for run in done:
                    folder, pool = running.pop(run)
                    self._idle += [] if run.exception() else [pool]
                    self._report(folder, self._count - len(waiting) - len(running))
        except OSError as error:
            raise RunError(_stack.describe_os_error(error, self.folder)) from None
        finally:
            for _, pool in running.values():
                pool.shutdown(kill_workers=True)

    def _run_on_ranks(self, waiting: list[Path]) -> None:
        """Making a folder is atomic on every file system, so it can claim a case with no rank in charge."""
        claims = self.folder / RUNS / _CLAIMS

        def forget_claims() -> None:
            shutil.rmtree(claims, ignore_errors=True)
            (claims / "done").mkdir(parents=True)

        def claim(folder: Path) -> bool:
            with suppress(FileExistsError):
                (claims / folder.name).mkdir()
                return True
            return False

        _stack.abort_on_uncaught_errors()
        _stack.on_root(self.comm, forget_claims)
        group: Any = self.comm.Split(self.comm.rank // self._ranks_per_case)
        for folder in waiting:
            if group.bcast(group.rank == 0 and claim(folder)):
                worker.run_in(folder, group, self._model, self._functions)
                if group.rank == 0:
                    (claims / "done" / folder.name).touch()
                    self._report(folder, len(list((claims / "done").iterdir())))
        group.Free()
        # A plain barrier would spin, and slow the ranks that share this one's cores.
        others = self.comm.Ibarrier()
        while not others.Test():
            time.sleep(0.05)
