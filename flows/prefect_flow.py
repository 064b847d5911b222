"""A run as a Prefect flow. Each step is a task that does the step's work, and fans its months out on Dask."""

import contextlib
import inspect
import logging
import re
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any, Generic, TypeVar
from uuid import UUID

import httpx

from knockon.flows.logs import LOGGER, without_secrets
from knockon.flows.markdown import markdown
from knockon.flows.prefect_server import start_server_if_needed
from knockon.flows.prefect_settings import configure_prefect, user_settings
from knockon.flows.progress import progress_bar
from knockon.flows.steps import PartlyFailedError, Step, StoppedError, run_steps
from knockon.flows.transient import is_transient
from knockon.pipelines.common import KnockonError, Message, Option, Result, s3_fault

configure_prefect()

from prefect import allow_failure, flow, task  # noqa: E402
from prefect.artifacts import create_markdown_artifact, create_progress_artifact, update_progress_artifact  # noqa: E402
from prefect.cache_policies import NO_CACHE  # noqa: E402
from prefect.client.orchestration import SyncPrefectClient, get_client  # noqa: E402
from prefect.client.schemas.filters import FlowRunFilter  # noqa: E402
from prefect.exceptions import Abort, ObjectNotFound, PrefectException, TerminationSignal  # noqa: E402
from prefect.logging.handlers import APILogHandler  # noqa: E402
from prefect.runtime import flow_run  # noqa: E402
from prefect.settings import PREFECT_API_URL, temporary_settings  # noqa: E402
from prefect.states import Cancelled, State  # noqa: E402

log = logging.getLogger(__name__)

# The waits before each retry of a step. They are a judgement: long enough for a store to fail over.
RETRY_DELAYS_SECONDS = [3, 10, 30]
_CANCELLATION_POLL_SECONDS = 1.0
_RECORDING_SECONDS = 20
# A server refuses a run whose parameters pass 512 KB, as the paths of a few thousand source files do.
_MOST_ITEMS_SHOWN = 100
_INTERRUPTIONS = (KeyboardInterrupt, TerminationSignal)
_UNREACHABLE_CURE = Message("Start it, unset PREFECT_API_URL, or run with ", Option("no_prefect", True), ".")

Summary = TypeVar("Summary", bound=Result)


def run_flow(command: str, parameters: Mapping[str, Any], work: Callable[..., Summary]) -> Summary:
    """Do a command's work as a run of the flow `knockon-<command>`, and give its summary.

    Args:
        command: The command's name.
        parameters: What Prefect shows of the request, which includes `lake`. Logins are taken out of them.
        work: Does the work. It is given the function that runs its steps as tasks.
    """
    run = FlowRun(work, lake_name(parameters["lake"]))

    def body(**_: Any) -> State | None:
        return run.execute()

    # Prefect records the parameters of a flow's function. The work holds their true values, which may be secret.
    keywords = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY) for name in parameters]
    body.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    as_flow = flow(
        body,
        name=f"knockon-{command}",
        flow_run_name=run_name(command, parameters["lake"]),
        description="Bring a knockon lake up to date.",
        version=version("knockon"),
        retries=0,
        persist_result=False,
        validate_parameters=False,
    )
    with prefect_off_the_console(), _connected(run):
        state = as_flow(**_public(parameters), return_state=True)
    if run.error:
        raise run.error
    if run.summary is None:
        raise KnockonError(f"Prefect did not start the run: {state.message or state.name}")
    return run.summary


class FlowRun(Generic[Summary]):
    """The inside of one flow run. Afterwards it holds the work's `summary`, or the `error` that ended it."""

    def __init__(self, work: Callable[..., Summary], name: str) -> None:
        self.summary: Summary | None = None
        self.error: BaseException | None = None
        self.id: str | None = None
        self.task_states: dict[str, State] = {}
        self._work, self._name = work, name
        self._stop = threading.Event()
        self._progress_artifact: UUID | None = None

    def execute(self) -> State | None:
        """Do the work. Call this inside a flow, and return what it returns."""
        self.id = flow_run.id
        with _logging_to_prefect(self.id), _watching_for_cancellation(self.id, self._stop):
            try:
                self.summary = self._work(self._run_tasks)
            except StoppedError:
                self.error = KnockonError("The run was cancelled in Prefect. What was finished is kept.")
                return Cancelled(message=str(self.error))
            except KeyboardInterrupt as interrupt:
                self.error = interrupt
                return Cancelled(message="The run was interrupted. What was finished is kept.")
            except Exception as error:
                self.error = error
                raise _for_prefect(error) from None
            text = without_secrets(markdown(self.summary.shown()))
            create_markdown_artifact(text, key=f"knockon-{slug(self._name)}", description="The run's summary")
        if failure := getattr(self.summary, "failure", None):
            raise KnockonError(without_secrets(failure))
        return None

    def _run_tasks(self, steps: Sequence[Step], may_overlap: Callable[[], bool]) -> None:
        def run_step(step: Step) -> None:
            self._run_task(step)
            self._show_progress(100 * len(self.task_states) / len(steps))

        self._show_progress(0.0)
        run_steps(steps, may_overlap, run_step=run_step, stop=self._stop)

    def _show_progress(self, percent: float) -> None:
        # A server that is away for a while must not end the run.
        with contextlib.suppress(httpx.HTTPError):
            if self._progress_artifact:
                update_progress_artifact(self._progress_artifact, percent)
            else:
                self._progress_artifact = create_progress_artifact(percent, description="Steps finished")

    def _run_task(self, step: Step) -> None:
        """Run a step as a task, and raise whatever its last try raised."""
        raised: BaseException | None = None

        def attempt() -> State | None:
            nonlocal raised
            raised = None
            try:
                step.run()
            except (StoppedError, *_INTERRUPTIONS) as error:
                raised = error
                return Cancelled(message="The run was stopped. What was finished is kept.")
            except Exception as error:
                raised = error
                raise _for_prefect(error) from None
            return None

        def should_retry(*_: Any) -> bool:
            if raised is None or self._stop.is_set() or not is_transient(raised):
                return False
            log.warning("The step %s met a fault that may pass, and will be tried again: %s", step.name, raised)
            return True

        as_task = task(
            attempt,
            name=step.name,
            task_run_name=step.name,
            retries=len(RETRY_DELAYS_SECONDS),
            retry_delay_seconds=RETRY_DELAYS_SECONDS,
            retry_condition_fn=should_retry,
            # The lake's own keys decide what is current.
            cache_policy=NO_CACHE,
            persist_result=False,
        )
        # A step that is reached after a failed one follows a `PartlyFailedError`.
        earlier = [self.task_states[name] for name in step.needs]
        state = as_task(wait_for=[it if it.is_completed() else allow_failure(it) for it in earlier], return_state=True)
        self.task_states[step.name] = state
        if raised:
            raise raised
        if not state.is_completed():
            raise KnockonError(f"Prefect did not finish the step {step.name}: {state.message or state.name}")


def check_server(cure: str = _UNREACHABLE_CURE) -> None:
    if fault := server_fault():
        raise KnockonError(fault, " ", cure)


def server_fault() -> str | None:
    """Why the server cannot be reached, or None if it can."""
    with _client() as client:
        error = client.api_healthcheck()
        return without_secrets(f"Cannot reach the Prefect server at {client.api_url} ({error}).") if error else None


def _client() -> SyncPrefectClient:
    """Make a client, or say why none can be made, such as a SOCKS proxy whose library is not installed."""
    try:
        return get_client(sync_client=True)
    except (ImportError, ValueError, httpx.InvalidURL) as error:
        raise KnockonError(
            without_secrets(f"Prefect cannot connect to any server ({str(error).rstrip('.')}). "),
            "Check PREFECT_API_URL and the proxy's variables, or run with ",
            Option("no_prefect", True),
            ".",
        ) from None


@contextlib.contextmanager
def prefect_off_the_console() -> Iterator[None]:
    """Send Prefect's own log only to its server, unless the user has set its level."""
    logger, nowhere = logging.getLogger("prefect"), logging.NullHandler()
    propagated = logger.propagate
    logger.propagate = propagated and "PREFECT_LOGGING_LEVEL" in user_settings()
    logger.addHandler(nowhere)
    try:
        yield
    finally:
        logger.propagate = propagated
        logger.removeHandler(nowhere)


def run_name(command: str, lake: str) -> str:
    return f"{command} {slug(lake_name(lake))} {datetime.now(UTC).astimezone():%Y-%m-%d %H:%M}"


def lake_name(lake: str) -> str:
    return without_secrets(lake).rstrip("/").rpartition("/")[2]


def slug(text: str) -> str:
    """The text in the letters that Prefect allows in any name or key."""
    return re.sub("[^a-z0-9]+", "-", text.lower()).strip("-") or "lake"


@contextlib.contextmanager
def _connected(run: FlowRun[Any]) -> Iterator[None]:
    """Reach the user's server, or wait for the local one and point Prefect at it."""
    local = start_server_if_needed()
    with temporary_settings({PREFECT_API_URL: local.api_url} if local else {}):
        with progress_bar("prefect", 1) as advance:
            if local:
                local.wait_until_ready()
            check_server()
            advance()
        try:
            yield
            if local:
                _wait_until_recorded(run)
        except (httpx.HTTPError, PrefectException, Abort) as error:
            if isinstance(run.error, KnockonError | KeyboardInterrupt):
                raise run.error from None
            if local and isinstance(error, httpx.HTTPError):
                raise local.failure("failed during the run") from None
            raise KnockonError(
                without_secrets(f"Prefect could not record the run ({error}). What was finished is kept.")
            ) from None


def _wait_until_recorded(run: FlowRun[Any]) -> None:
    """Logs and tasks' states reach a server in the background, and the local one stops with this process."""
    APILogHandler().flush()
    deadline = time.monotonic() + _RECORDING_SECONDS
    with get_client(sync_client=True) as client:
        while run.task_states and time.monotonic() < deadline:
            recorded = client.read_task_runs(flow_run_filter=FlowRunFilter(id={"any_": [run.id]}))
            if sum(bool(it.state and it.state.is_final()) for it in recorded) >= len(run.task_states):
                return
            time.sleep(0.2)


class _RunLogHandler(APILogHandler):
    def format(self, record: logging.LogRecord) -> str:
        return without_secrets(super().format(record))


@contextlib.contextmanager
def _logging_to_prefect(run_id: str | None) -> Iterator[None]:
    handler = _RunLogHandler()
    # Another thread may be logging for another run, or for none.
    handler.addFilter(lambda _: flow_run.id == run_id)
    LOGGER.addHandler(handler)
    try:
        yield
    finally:
        LOGGER.removeHandler(handler)


@contextlib.contextmanager
def _watching_for_cancellation(run_id: str | None, stop: threading.Event) -> Iterator[None]:
    """Set `stop` when the run is cancelled. Prefect itself stops only the runs that a deployment started."""
    ended, client = threading.Event(), get_client(sync_client=True)

    def watch() -> None:
        while not ended.wait(_CANCELLATION_POLL_SECONDS):
            # The next look will do if this one fails.
            with contextlib.suppress(Exception):
                if _is_cancelled(client, run_id):
                    stop.set()

    with client:
        threading.Thread(target=watch, name="knockon-cancellation", daemon=True).start()
        try:
            yield
        finally:
            ended.set()


def _is_cancelled(client: SyncPrefectClient, run_id: str | None) -> bool:
    try:
        state = client.read_flow_run(UUID(run_id)).state
    except ObjectNotFound:
        # For a run that no deployment started, Prefect's UI offers Delete but not Cancel.
        return True
    return state is not None and (state.is_cancelling() or state.is_cancelled())


def _for_prefect(error: Exception) -> Exception:
    """The error as Prefect may store it: in knockon's words, and with no secret."""
    message = without_secrets(s3_fault(error) or str(error))
    return error if message == str(error) and not isinstance(error, PartlyFailedError) else KnockonError(message)


def _public(value: Any) -> Any:
    """Parameters with the secrets taken out of all their text, and with long lists cut short."""
    if isinstance(value, Mapping):
        return {name: _public(item) for name, item in value.items()}
    if isinstance(value, list):
        shown, rest = value[:_MOST_ITEMS_SHOWN], value[_MOST_ITEMS_SHOWN:]
        return [_public(item) for item in shown] + ([f"and {len(rest):,} more"] if rest else [])
    return without_secrets(value) if isinstance(value, str) else value
