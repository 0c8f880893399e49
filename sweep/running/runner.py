"""A run from start to end: plan, subtract what is stored, compute, save, and say what happened."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress

from core.errors import InputError, RunError
from jobs.batch import Outcome
from jobs.pools import machine
from sweep.messages import command, counted, duration, tell
from sweep.planning.plan import Plan
from sweep.planning.survey import Survey
from sweep.running import interrupts
from sweep.running.batcher import Batcher, Work
from sweep.running.dispatch import Dispatcher
from sweep.running.engines import RAY_START_SECONDS, Engine
from sweep.running.progress import Progress
from sweep.spec.parsing import Spec
from sweep.store import Store
from sweep.store.locks import now
from sweep.store.writer import Writer

_ROWS_TO_READ, _AXES_OF_A_FIGURE = 20, 3


def run_spec(spec: Spec | None, store: Store, engine: Engine) -> int:
    """Run a spec, or with None the store's latest. Returns how many jobs failed."""
    if spec is None:
        store.require()
    else:
        plan = checked_plan(spec, engine)
    with interrupts.deferred() as check, store.writing(check) as lock:
        if spec is None:  # read under the lock, so that it is the latest
            spec = store.latest_spec()
            if spec is None:
                raise InputError(f"The store {store.label} has no spec yet. Use `sweep run`.")
            plan = checked_plan(spec, engine)
        elif spec.networks:
            spec = store.with_own_names(spec)
            plan = Plan(spec)
        run = _Run(store, Writer(store, lock, spec), engine, check)
        try:
            run.go(plan)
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


def checked_plan(spec: Spec, engine: Engine | None) -> Plan:
    """Refuse, before anything is written, what could never run."""
    plan = Plan(spec)
    plan.check(machine.memory() if engine and engine.is_local else None)
    for note in plan.notes:
        tell(note)
    return plan


def dry_run(spec: Spec, store: Store, engine: Engine) -> str:
    plan = checked_plan(spec, engine)
    survey = Survey(plan, store.contents().ids if store.exists() else {})
    if not survey.to_run:
        estimate = "none"
    elif engine.is_inline_for(survey.seconds):
        estimate = f"about {duration(survey.seconds + 1)}, inline"
    elif engine.is_local:
        workers = engine.workers or machine.cores()
        seconds = RAY_START_SECONDS + survey.seconds / min(workers, machine.cores(), survey.to_run)
        estimate = f"about {duration(seconds)}, on {counted(workers, 'worker')}"
    else:
        estimate = f"about {duration(survey.seconds)}, divided by the cluster's workers"
    infeasible = sum(int((~jobs.points.feasible()).sum()) for jobs in plan)
    tables = ", ".join(f"{table} {count:,}" for table, count in survey.by_table.items())
    return (
        f"planned         {survey.planned:,} ({tables})\n"
        f"already stored  {survey.done:,} (in {store.label})\n"
        f"infeasible      {infeasible:,}\n"
        f"to run          {survey.to_run:,}\n"
        f"time            {estimate}"
    )


class _Run:
    def __init__(self, store: Store, writer: Writer, engine: Engine, check: Callable[[], None]):
        self._store, self._writer, self._engine, self._check = store, writer, engine, check
        self._began = time.monotonic()
        self._planned = self._stored = 0

    def go(self, plan: Plan) -> None:
        survey = self._survey(plan)
        self._planned, self._stored = survey.planned, survey.done
        if not survey.to_run:
            return
        self._check()
        with closing(self._engine.open(survey.seconds)) as pool:
            tell(
                f"Running {survey.to_run:,} of {counted(survey.planned, 'job')} {pool.description}."
            )
            self._writer.note(engine=pool.name, address=self._engine.address)
            batcher = Batcher(survey, self._writer.run_id)
            dispatcher = Dispatcher(
                pool, batcher, self._engine.batch_limit, not self._engine.is_local
            )
            with closing(Progress(survey.to_run, survey.costs)) as progress:
                try:
                    self._work(dispatcher, progress)
                except BaseException:
                    with suppress(RunError):
                        self._keep(dispatcher.gather(0), progress)
                    self._writer.save()
                    raise
        self._writer.save()

    def _survey(self, plan: Plan) -> Survey:
        contents = self._store.contents(self._check)
        for name, problem in contents.damaged.items():
            tell(
                f"{self._store.label}/{name} is damaged ({problem}). It is set aside as "
                f"{self._store.set_aside(name)}, and its planned rows are computed again."
            )
        self._store.migrate(contents.outdated, self._check_hold)
        return Survey(plan, contents.ids, self._check)

    def _check_hold(self) -> None:
        self._check()
        self._writer.lock.confirm()

    def _work(self, dispatcher: Dispatcher, progress: Progress) -> None:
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
        counts = {"planned": self._planned, "already_stored": self._stored, **self._writer.saved}
        with suppress(RunError):  # the rows are what matters, and they are saved
            self._writer.note(finished=now(), outcome=outcome, counts=counts)

    def how_to_resume(self) -> str:
        flags = ["--address", self._engine.address] if self._engine.address else []
        return (
            f"This run saved {counted(self._writer.saved.total(), 'job')}. To carry on:\n"
            f"  {command('resume', self._store.label, *flags)}"
        )

    def summarise(self, spec: Spec) -> int:
        saved, label = self._writer.saved, self._store.label
        if not saved:
            tell(f"Nothing to compute: {label} already holds all {counted(self._planned, 'job')}.")
        else:
            statuses = ("ok", "infeasible", "no_giant", "failed")
            shares = ", ".join(f"{saved[name]:,} {name}" for name in statuses if saved[name])
            took = duration(time.monotonic() - self._began)
            earlier = f" {self._stored:,} were already stored." if self._stored else ""
            tell(f"Ran {counted(saved.total(), 'job')} in {took}: {shares}.{earlier}")
        if saved["failed"]:
            errors = "SELECT kind, error, count(*) FROM failures GROUP BY ALL"
            tell(f"To see the failures: {command('query', label, errors)}")
            tell(f"To try them again: {command('resume', label)}")
        else:
            verb, *more = _next_step(spec)
            tell(f"Next: {command(verb, label, *more)}")
        return saved["failed"]


def _next_step(spec: Spec) -> tuple[str, ...]:
    """The command that shows best what this spec computes."""
    tables = {kind.table for kind in spec.kinds}
    if "hardenings" in tables:
        return ("best",)
    if tables == {"thresholds"} and sum(block.size for block in spec.blocks) <= _ROWS_TO_READ:
        return ("query",)
    block = max(spec.blocks, key=lambda block: block.size)
    counts = block.origin_count, len(block.attacks), *(axis.count for axis in block.axes if axis)
    return ("report",) if sum(count > 1 for count in counts) > _AXES_OF_A_FIGURE else ("plot",)
