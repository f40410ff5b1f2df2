"""Solves that run in the background, so that a page can watch and stop them."""

import logging
import secrets
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from typing import Any

from npiplan.analysis.briefing.data import LOOSE_GAP
from npiplan.analysis.briefing.step import SUPPLY_SECONDS, brief
from npiplan.analysis.solving import holding_of, lacks_holding
from npiplan.calibration.stopping import fits_stopped_by
from npiplan.case import Case
from npiplan.errors import InfeasibleError, InputError, StoppedError
from npiplan.plain import plain
from npiplan.presentation.report import alternatives
from npiplan.result.holding import Holding, fails_to_hold
from npiplan.result.result import Result, amended, certified
from npiplan.solver.methods import solve
from npiplan.solver.settings import Progress
from npiplan.solver.start import Start
from npiplan.solver.stopping import Cutoff
from npiplan.web.bodies import SolveRequest, notes_of
from npiplan.web.fits import Fits
from npiplan.web.guard import RefusedError
from npiplan.web.page_terms import described

PATIENCE = 0.4
"""Seconds that an answer waits for its solve to end. A small case then needs no second request."""
DRAFT_SECONDS = 0.7
"""For a first plan to show. Most of a long search goes to the proof, not to a better plan."""
_REMEMBERED = 16
_WAIT_FOR_A_PLACE = 1.0
"""Seconds: enough for a solve that was just replaced to wind up."""


class Holdings:
    """The latest holding budget. It does not depend on the budget, so the slider need not wait."""

    def __init__(self) -> None:
        self._latest: tuple[dict[str, Any], Holding] | None = None

    def added_to(self, result: Result, cancel: threading.Event) -> Result:
        if not lacks_holding(result):
            return result
        question, latest = _but_for(result.case, "budget"), self._latest
        if latest and latest[0] == question:
            return amended(result, holding=latest[1])
        if holding := holding_of(result.case, cancel=cancel):
            self._latest = question, holding
        return amended(result, holding=holding)


class Starts:
    """The latest plan of a slow case, from which a draft at another budget or pins can start."""

    def __init__(self) -> None:
        self._latest: tuple[dict[str, Any], Start] | None = None

    def keep(self, result: Result) -> None:
        self._latest = _but_for(result.case, "budget", "pins"), Start(result.levels)

    def of(self, case: Case) -> Start | None:
        latest = self._latest
        return latest[1] if latest and latest[0] == _but_for(case, "budget", "pins") else None


def _but_for(case: Case, *keys: str) -> dict[str, Any]:
    return dict(case) | dict.fromkeys(keys)


@dataclass(frozen=True)
class Memory:
    """What one solve hands on to the next."""

    holdings: Holdings = field(default_factory=Holdings)
    fits: Fits = field(default_factory=Fits)
    starts: Starts = field(default_factory=Starts)


class Job(ABC):
    """Work in the background, and the facts that it has told so far."""

    def __init__(self, time_limit: float) -> None:
        self.id = secrets.token_urlsafe(12)
        self.cancel, self.finished = threading.Event(), threading.Event()
        self._time_limit = time_limit
        self._began = time.monotonic()
        self._facts: dict[str, Any] = {"id": self.id, "state": "running"}

    def report(self, wait: float) -> dict[str, Any]:
        self.finished.wait(wait)
        return {"seconds": time.monotonic() - self._began} | self._facts

    def run(self) -> None:
        try:
            with fits_stopped_by(self.cancel):
                self._work()
            self._tell(state="done")
        except InfeasibleError as error:
            self._tell(state="infeasible", obstacles=list(map(described, error.obstacles)))
        except StoppedError:
            self._tell(state="stopped")
        except InputError as error:
            self._tell(state="refused", problems=list(map(described, error.problems)))
        except Exception:
            logging.getLogger(__name__).exception("A solve failed")
            message = "npiplan itself failed on this case; its terminal has the details"
            self._tell(state="failed", problems=[{"message": message}])
        self._tell(seconds=time.monotonic() - self._began)

    def _tell(self, **facts: Any) -> None:
        # Replaced whole, so that a reader never sees half an update.
        self._facts = self._facts | facts

    def _show(self, progress: Progress) -> None:
        self._tell(progress=plain(asdict(progress) | {"gap": progress.gap}))

    def _count(self, done: int, total: int) -> None:
        self._tell(done=done, total=total)

    @abstractmethod
    def _work(self) -> None: ...


class Solve(Job):
    """One solve, then what is said of its pins and supplies. Its plan is shown meanwhile."""

    def __init__(self, asked: SolveRequest, time_limit: float, memory: Memory) -> None:
        super().__init__(time_limit)
        self._pins, self._holdings, self._fits = asked.pins, memory.holdings, memory.fits
        case, self._starts = asked.asked(), memory.starts
        self._needs_fit = case.observed and (case.model == "seir" or asked.fit)
        self._take(case)

    def _take(self, case: Case) -> None:
        self._unpinned = case
        self._case = case.replace(pins=(*case.pins, *self._pins)) if self._pins else case
        self._tell(budget_range=case.cost_range, notes=notes_of(case))

    def _work(self) -> None:
        if self._needs_fit or self._unpinned.is_fitted:
            self._tell(stage="Fitting the observed series")
            ready, panel = self._fits.ready(self._unpinned, bool(self._needs_fit))
            self._take(ready)
            self._tell(stage=None, panel=panel)
        case, pinned = self._case, bool(self._pins)
        supplied = bool(case.surge or case.vaccination)
        cutoff = Cutoff(self._time_limit, self.cancel)
        if cutoff.reached():
            raise StoppedError
        limit = cutoff.share(1) / (1 + pinned + supplied / 4)
        result = self._solved(limit)
        self._tell(result=result.to_dict(), draft=None)
        if pinned:
            self._tell(pin_cost=self._pin_cost(result, cutoff, limit))
        if supplied and cutoff.reached():
            self._tell(supply_gains=[alternatives.NO_GAINS])
        elif supplied:
            limit = min(cutoff.share(1), SUPPLY_SECONDS)
            briefing = brief(result, comparisons=False, supply_seconds=limit, cancel=self.cancel)
            self._tell(supply_gains=briefing.gain_sentences)

    def _solved(self, limit: float) -> Result:
        """A short search for a plan to show, then the whole search if that left anything open."""
        draft, cutoff = None, Cutoff(limit, self.cancel)
        if limit > 2 * DRAFT_SECONDS:
            # The whole search says better why there is no plan.
            with suppress(StoppedError, InfeasibleError):
                draft = self._search(DRAFT_SECONDS, self._starts.of(self._case))
        if draft is None:
            return self._holdings.added_to(self._search(cutoff.share(1)), self.cancel)
        self._tell(draft=draft.to_dict())
        draft = self._holdings.added_to(draft, self.cancel)
        if draft.stop_reason != "time limit":
            return draft
        self._tell(draft=draft.to_dict())
        self._starts.keep(draft)
        try:
            found = self._search(cutoff.share(1))
        except StoppedError:
            return amended(
                draft, stop_reason="interrupted" if self.cancel.is_set() else "time limit"
            )
        if draft.value < found.value and found.status != "optimal":
            bound = max(draft.bound, found.bound)
            found = certified(draft, bound, found.stop_reason, found.seconds)
        self._starts.keep(found if found.value < draft.value else draft)
        if fails_to_hold(found) and draft.holding:
            return amended(found, holding=draft.holding)
        return self._holdings.added_to(found, self.cancel)

    def _search(self, seconds: float, start: Start | None = None) -> Result:
        return solve(
            self._case, time_limit=seconds, progress=self._show, cancel=self.cancel, start=start
        )

    def _pin_cost(self, pinned: Result, cutoff: Cutoff, limit: float) -> dict[str, Any]:
        free = None
        if not cutoff.reached():
            with suppress(StoppedError):
                limit = min(limit, cutoff.share(1))
                free = solve(self._unpinned, time_limit=limit, cancel=self.cancel)
        if free is None or max(pinned.gap, free.gap) > LOOSE_GAP:
            return {"proved": False, "sentence": alternatives.NO_PIN_COST}
        return {
            "infections": pinned.totals["infections"] - free.totals["infections"],
            "deaths": pinned.totals["deaths"] - free.totals["deaths"],
            "cost": pinned.cost - free.cost,
            "proved": pinned.status == free.status == "optimal",
            "sentence": alternatives.pin_cost(pinned, free),
        }


class Jobs:
    """Runs at most `places` solves at once, and remembers the latest."""

    def __init__(self, places: int) -> None:
        self._places = threading.BoundedSemaphore(places)
        self._jobs: dict[str, Job] = {}
        self._lock = threading.Lock()

    def _take_place(self) -> None:
        if not self._places.acquire(timeout=_WAIT_FOR_A_PLACE):
            raise RefusedError(429, "as many solves are running as are allowed; try again shortly")

    @contextmanager
    def place(self) -> Iterator[None]:
        """For other work that solves, such as a report."""
        self._take_place()
        try:
            yield
        finally:
            self._places.release()

    def start(self, job: Job) -> Job:
        self._take_place()
        with self._lock:
            self._jobs[job.id] = job
            ended = [key for key, other in self._jobs.items() if other.finished.is_set()]
            for key in ended[:-_REMEMBERED]:
                del self._jobs[key]

        def run() -> None:
            try:
                job.run()
            finally:
                self._places.release()
                job.finished.set()

        threading.Thread(target=run, name="solve", daemon=True).start()
        return job

    def find(self, key: str) -> Job:
        if job := self._jobs.get(key):
            return job
        raise RefusedError(404, "there is no such solve, or it is long over; solve again")

    def cancel(self, key: str | None) -> None:
        if job := self._jobs.get(key or ""):
            job.cancel.set()

    def cancel_all(self) -> None:
        with self._lock:
            for job in self._jobs.values():
                job.cancel.set()
