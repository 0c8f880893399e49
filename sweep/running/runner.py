"""A run from start to end: plan, subtract what is stored, compute, save, and say what happened."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress

from core.errors import InputError, RunError
from jobs.batch import Outcome
from jobs.kinds.kind import Jobs
from jobs.pools import machine
from jobs.pools.pool import Pool
from sweep.messages import command, counted, tell
from sweep.planning.plan import Plan
from sweep.planning.precision import PlanSoFar, Rounds
from sweep.planning.survey import Survey
from sweep.running import interrupts, summary
from sweep.running.batcher import Batcher, Work
from sweep.running.dispatch import Dispatcher
from sweep.running.engines import Engine
from sweep.running.progress import Progress
from sweep.spec.parsing import Spec
from sweep.store import Store, functions
from sweep.store.locks import now
from sweep.store.writer import Writer


def run_spec(spec: Spec | None, store: Store, engine: Engine) -> int:
    """Run a spec, or with None the store's latest, and return how many jobs failed."""
    if spec is None:
        store.require()
    else:
        plan = checked_plan(spec, engine)
    with interrupts.deferred() as check, store.writing(check) as lock:
        if spec is None:  # read under the lock, so that it is the latest
            spec = _latest_spec(store)
            plan = checked_plan(spec, engine)
        elif spec.networks or spec.functions:
            spec = functions.with_stored_names(store.with_own_names(spec), store)
            plan = Plan(spec)
        run = _Run(store, Writer(store, lock, spec), engine, check)
        try:
            run.compute(spec, plan)
            check()
        except (KeyboardInterrupt, SystemExit):
            run.end("interrupted")
            tell(f"Interrupted. {run.how_to_resume()}")
            raise
        except RunError as error:
            run.end("stopped")
            raise RunError(f"{error}\n{run.how_to_resume()}") from None
        run.end("finished")
    return run.summarise(spec)


def _latest_spec(store: Store) -> Spec:
    spec = store.latest_spec()
    if spec is None:
        raise InputError(f"The store {store.label} has no spec yet. Use `sweep run`.")
    return functions.with_their_code(spec, store)


def checked_plan(spec: Spec, engine: Engine | None) -> Plan:
    """Return a spec's plan. Refuse, before anything is written, what could never run."""
    plan = Plan(spec)
    plan.check(machine.memory() if engine and engine.is_local else None)
    for note in plan.notes:
        tell(note)
    return plan


def dry_run(spec: Spec, store: Store, engine: Engine) -> str:
    """Return the lines that say what a run would do."""
    plan = PlanSoFar.of(spec, checked_plan(spec, engine), store)
    survey = Survey(plan, store.contents().ids if store.exists() else {})
    infeasible = sum(int((~jobs.points.feasible()).sum()) for jobs in plan)
    tables = ", ".join(f"{table} {count:,}" for table, count in survey.by_table.items())
    text = (
        f"planned         {survey.planned:,} ({tables})\n"
        f"already stored  {survey.done:,} (in {store.label})\n"
        f"infeasible      {infeasible:,}\n"
        f"to run          {survey.to_run:,}\n"
        f"time            {summary.time_estimate(survey, engine)}"
    )
    if survey.to_run and (precision := Rounds(spec, ()).precision):
        text += f"\nlater           up to {precision.most:,} replicates a point, as errors require"
    return text


class _Run:
    """One run on a store whose lock it holds. `check` raises once the user has interrupted it."""

    def __init__(self, store: Store, writer: Writer, engine: Engine, check: Callable[[], None]):
        self._store, self._writer, self._engine, self._check = store, writer, engine, check
        self._began = time.monotonic()
        self._planned = self._stored = 0
        self._pool: Pool | None = None

    def compute(self, spec: Spec, plan: Plan) -> None:
        """Compute and save all that the store lacks, with any later rounds of replicates."""
        stored = self._store.repair(self._check_hold).ids
        rounds = Rounds(spec, plan)
        jobs: Iterable[Jobs] | None = plan
        try:
            while jobs is not None:
                self._compute_missing(Survey(jobs, stored, self._check))
                jobs = rounds.next_jobs(self._store) or None
        finally:
            if self._pool is not None:
                self._pool.close()
        if rounds.precision and rounds.imprecise:
            tell(
                f"The standard error is still above {rounds.precision.error:g} at "
                f"{counted(rounds.imprecise, 'point')}. Raise most = {rounds.precision.most:,} "
                "to add replicates there."
            )

    def _compute_missing(self, survey: Survey) -> None:
        is_later_round = self._planned > 0
        self._planned += survey.planned
        self._stored += survey.done
        if not survey.to_run:
            return
        self._check()
        pool = self._pool_for(survey.seconds)
        purpose = ", to reach the precision" if is_later_round else ""
        jobs = counted(self._planned, "job")
        tell(f"Running {survey.to_run:,} of {jobs} {pool.description}{purpose}.")
        self._writer.note(engine=pool.name, address=self._engine.address)
        batcher = Batcher(survey, self._writer.run_id)
        dispatcher = Dispatcher(pool, batcher, self._engine.batch_limit, not self._engine.is_local)
        with closing(Progress(survey.to_run, survey.costs)) as progress:
            try:
                self._dispatch(dispatcher, progress)
            except BaseException:
                with suppress(RunError):
                    self._keep(dispatcher.gather(0), progress)
                self._writer.save()
                raise
        self._writer.save()

    def _pool_for(self, seconds: float) -> Pool:
        """Return the pool for a round. Once Ray has started, it serves all later rounds too."""
        if self._pool is not None and self._pool.name == "inline":
            self._pool.close()
            self._pool = None
        self._pool = self._pool or self._engine.open(seconds)
        return self._pool

    def _check_hold(self) -> None:
        self._check()
        self._writer.lock.confirm()

    def _dispatch(self, dispatcher: Dispatcher, progress: Progress) -> None:
        while not dispatcher.finished:
            self._check()
            self._keep(dispatcher.step(), progress)
            self._writer.save_if_due()
            progress.show(dispatcher.waiting)

    def _keep(self, ended: Iterator[tuple[Work, Outcome]], progress: Progress) -> None:
        for work, outcome in ended:
            self._writer.add(outcome)
            progress.advance(work.batch.parts[0].kind.name, len(work.batch), work.cost)

    def end(self, outcome: str) -> None:
        """Record how the run ended."""
        counts = {"planned": self._planned, "already_stored": self._stored, **self._writer.saved}
        with suppress(RunError):  # the rows are what matters, and they are saved
            self._writer.note(finished=now(), outcome=outcome, counts=counts)

    def how_to_resume(self) -> str:
        """Return the sentences that follow an interruption."""
        flags = ["--address", self._engine.address] if self._engine.address else []
        return (
            f"This run saved {counted(self._writer.saved.total(), 'job')}. To carry on:\n"
            f"  {command('resume', self._store.label, *flags)}"
        )

    def summarise(self, spec: Spec) -> int:
        """Tell the user what was done, and return how many jobs failed."""
        saved, label = self._writer.saved, self._store.label
        summary.tell_counts(saved, self._stored, time.monotonic() - self._began, label)
        summary.tell_next_step(spec, saved["failed"], label)
        return saved["failed"]
