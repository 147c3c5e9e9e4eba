import io
import json
import runpy
import sys
from contextlib import redirect_stdout
from types import SimpleNamespace

import pytest
from sklearn.datasets import load_breast_cancer

from deap_tribes.cli import main
from deap_tribes.parallel import backends, processes
from deap_tribes.parallel.cluster.keys import make_keys
from real_runs import COMMAND, SCRIPTS, Program, wait_until

ONLY_LINUX = "the tests with real processes inspect them as only Linux allows"


@pytest.fixture
def start(tmp_path):
    """Start a command in the test's folder. Whatever is left of it dies with the test."""
    if sys.platform != "linux":
        pytest.skip(ONLY_LINUX)
    programs = []

    def start(*command, **how):
        programs.append(Program(command, tmp_path, **how))
        return programs[-1]

    yield start
    for program in programs:
        program.kill_all()


@pytest.fixture(scope="session")
def serial_toy(tmp_path_factory):
    """The result of the toy search with the built-in map."""
    command = [sys.executable, SCRIPTS / "toy.py", "--serial"]
    return Program(command, tmp_path_factory.mktemp("toy")).result()


@pytest.fixture(scope="session")
def table(tmp_path_factory):
    """A table whose file and column names a shell would act on."""
    path = tmp_path_factory.mktemp("table") / "it's $(touch hit) `touch hit`.csv"
    frame = load_breast_cancer(as_frame=True).frame
    frame.rename(columns={"target": "$HOME; touch hit"}).to_csv(path, index=False)
    return path


@pytest.fixture(scope="session")
def select(table):
    """A search that goes on for some seconds after its first checkpoint."""
    options = ["--seed", "3", "--max-evals", "8000", "--no-validate", "--json"]
    return [*COMMAND, "select", table, "--target", "$HOME; touch hit", *options]


@pytest.fixture(scope="session")
def select_here(select):
    """Run that search in this process, with more options, for its result."""

    def select_here(*options):
        with redirect_stdout(io.StringIO()) as out:
            assert main(list(map(str, [*select[len(COMMAND) :], *options]))) == 0
        return json.loads(out.getvalue())

    return select_here


@pytest.fixture(scope="session")
def serial_select(select_here):
    return select_here()


@pytest.fixture(scope="session")
def probe(tmp_path_factory):
    """Run the named probes of probes.py one after another, for what each saw."""
    if sys.platform != "linux":
        pytest.skip(ONLY_LINUX)

    def probe(launcher, *names):
        command = [*launcher, SCRIPTS / "probes.py", *names]
        program = Program(command, tmp_path_factory.mktemp("probes"))
        try:
            return program.result()
        finally:
            program.kill_all()

    return probe


@pytest.fixture
def processes_at_once(monkeypatch):
    """Wait for local worker processes, which a short search would do without."""
    ready = processes._Spread._ready
    monkeypatch.setattr(processes, "SECONDS_BEFORE_START", 0)
    monkeypatch.setattr(
        processes._Spread, "_ready", lambda self: wait_until(lambda: ready(self), "the workers")
    )


@pytest.fixture(scope="session")
def two_processes():
    pool = processes.Processes(2)
    yield pool
    pool.close()


@pytest.fixture
def shared_processes(processes_at_once, two_processes, monkeypatch):
    """As `processes_at_once`, but all searches share two, which take seconds to start."""
    monkeypatch.setattr(backends, "shared_workers", lambda: two_processes)


BROKER = """
import json, sys
from deap_tribes.parallel.cluster.patches import Broker
broker = Broker("127.0.0.1", timeout=30, keys=json.load(sys.stdin))
print(broker.ports, flush=True)
broker.run()
"""


@pytest.fixture
def broker(start, tmp_path):
    """A real broker on loopback: its ports, and the keys that its workers would get."""
    keys = make_keys()
    (tmp_path / "keys").write_text(json.dumps(keys.broker))
    with (tmp_path / "keys").open() as stdin:
        program = start(sys.executable, "-c", BROKER, stdin=stdin)
    program.wait_for(lambda: program.stdout.endswith("\n"), "its ports")
    return SimpleNamespace(ports=json.loads(program.stdout), keys=keys.worker)


@pytest.fixture(scope="session")
def validating():
    """The script as a module. Its model travels by value, as one in a user's script does."""
    return SimpleNamespace(**runpy.run_path(str(SCRIPTS / "validating.py")))


@pytest.fixture(scope="session")
def serial_validation(validating):
    return validating.validate(validating.NearestMean())
