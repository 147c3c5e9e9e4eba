import errno
import io
import json
import math
import os
import random
import shutil
import signal
import subprocess
import sys
import zipfile
from itertools import chain
from pathlib import Path

import numpy as np
import pytest
from deap import tools

from bitstrings import (
    CONTAINERS,
    flat_population,
    individual_class,
    rugged,
    script,
    text,
    toolbox_for,
)
from deap_tribes import CheckpointError, RunError, eaTribeCompetition
from deap_tribes.checkpoint.archive import read_archive
from deap_tribes.checkpoint.codec import decode, encode

pytestmark = pytest.mark.filterwarnings("ignore:sigma=.*Eq. 16")


def coarse(individual):
    """Many ties and some NaN, which are the hard cases for restoring an order."""
    (value,) = rugged(individual)
    return (math.nan if value % 1 < 0.05 else round(value),)


def run(ngen, checkpoint=None, *, seed=0, operators="paper", container="list", **changes):
    """Everything that a run leaves behind, as text, so that NaN equals NaN."""
    random.seed(seed)
    icls = individual_class(container, changes.pop("weights", (1.0,)))
    plan = {"tribe_size": changes.pop("tribe_size", 12), "n_tribes": 3}
    evaluate = changes.pop("evaluate", coarse)
    toolbox = toolbox_for(operators, icls, changes.pop("n_features", 20), evaluate, **plan)
    stats = tools.MultiStatistics(fit=tools.Statistics(lambda each: each.fitness.values))
    stats.register("mean", np.mean)
    stats.register("max", np.max, axis=0)
    best = tools.HallOfFame(5, similar=np.array_equal)
    options = {"cxpb": 0.8, "mutpb": 0.3, "verbose": False, "checkpoint": checkpoint} | changes
    tribes, logbook = eaTribeCompetition(
        toolbox.tribes(), toolbox, ngen=ngen, stats=stats, halloffame=best, **options
    )
    assert all(type(each) is icls for each in chain(best, *tribes))
    return repr(
        (
            [[(text(each), each.fitness.values) for each in group] for group in [best, *tribes]],
            list(logbook),
            list(logbook.chapters["fit"]),
            random.getstate(),
        )
    )


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("operators", ["paper", "tuned", "pareto", "quotas", "stock"])
def test_an_extended_run_equals_an_unbroken_one(tmp_path, operators, container):
    kind = {"operators": operators, "container": container}
    run(5, tmp_path / "run", **kind)
    assert run(12, tmp_path / "run", seed=99, **kind) == run(12, **kind)


@pytest.mark.parametrize("operators", ["paper", "tuned", "pareto"])
def test_a_larger_max_evals_goes_on_within_the_generation_that_was_cut(tmp_path, operators):
    calls = []

    def evaluate(individual):
        calls.append(None)
        return coarse(individual)

    kind = {"operators": operators, "evaluate": evaluate}
    results = [
        run(None, tmp_path / "run", seed=seed, max_evals=max_evals, **kind)
        for seed, max_evals in enumerate([41, 41, 43, 150, 150, 300])
    ]
    assert len(calls) == 300
    assert results[0] == results[1] and results[3] == results[4]
    assert results[-1] == run(None, max_evals=300, **kind)


def test_a_file_of_format_3_with_a_climber_and_a_cut_generation_is_read_whole(tmp_path):
    path = shutil.copy(Path(__file__).with_name("loop_v3.ckpt"), tmp_path)
    stored = read_archive(Path(path)).document
    assert stored["strategy"]["climber"] and stored["strategy"]["n_cut"]
    kind, logbooks = {"operators": "tuned", "callback": lambda *each: logbooks.append(each[2])}, []
    run(None, path, max_evals=400, **kind)
    nevals = [record["nevals"] for record in stored["logbook"]["records"]]
    assert logbooks[-1].select("nevals")[: len(nevals)] == nevals and len(nevals) > 20
    assert sum(logbooks[-1].select("nevals")) == 400


def test_what_a_fitness_holds_beside_its_values_is_kept(tmp_path):
    def evaluate(individual):
        individual.fitness.violation = individual.note = text(individual)
        return coarse(individual)

    run(2, tmp_path / "run", operators="tuned", evaluate=evaluate)
    members = []
    kind = {"evaluate": evaluate, "callback": lambda _, tribes, log: members.extend(chain(*tribes))}
    resumed = run(3, tmp_path / "run", operators="tuned", **kind)
    assert members and all(each.fitness.violation == text(each) for each in members)
    assert resumed == run(3, operators="tuned", evaluate=evaluate)


def run_flat(ngen, checkpoint=None, seed=0, private=False, front=False):
    """A stock script, whose statistics draw from NumPy's generator."""
    weights = (1.0, -1.0) if front else (1.0,)
    population = flat_population(24, 12, seed, weights=weights)
    np.random.seed(seed)
    toolbox = script(lambda bits: (*coarse(bits), sum(bits))[: len(weights)])
    stats = tools.MultiStatistics(size=tools.Statistics(lambda bits: sum(bits) + np.random.rand()))
    stats.register("max", max)
    best = tools.ParetoFront() if front else tools.HallOfFame(3)
    options = {"checkpoint": checkpoint, "rng": random.Random(seed) if private else None}
    _, logbook = eaTribeCompetition(
        population, toolbox, 0.5, 0.2, ngen, stats, best, False, **options
    )
    return population, list(best), str(logbook), repr(list(logbook))


@pytest.mark.parametrize("front", [False, True])
@pytest.mark.parametrize("private", [False, True])
def test_a_flat_script_resumes_from_any_new_population(tmp_path, private, front):
    kind = {"private": private, "front": front}
    unbroken = run_flat(14, **kind)
    for seed, ngen in enumerate([1, 5, 5, 14, 14]):
        resumed = run_flat(ngen, tmp_path / "run", seed, **kind)
    assert resumed == unbroken


def test_a_run_that_drew_only_from_its_own_generator_leaves_the_others_alone(tmp_path):
    run(3, tmp_path / "run", operators="tuned", rng=random.Random(0))
    states = []
    for path in tmp_path / "run", None:
        np.random.seed(7)
        run(3, path, seed=7, operators="tuned", rng=random.Random(0))
        states.append((random.random(), np.random.rand()))
    assert states[0] == states[1]


def test_a_flat_list_does_not_resume_tribes(tmp_path):
    run(2, tmp_path / "run", n_features=12, tribe_size=8)
    with pytest.raises(CheckpointError, match="other settings"):
        run_flat(3, tmp_path / "run")


@pytest.mark.parametrize("calls", [10, 40, 95, 200])
def test_a_run_interrupted_in_mid_generation_resumes_to_the_same_end(tmp_path, calls):
    remaining = iter(range(calls))

    def evaluate(individual):
        if next(remaining, None) is None:
            raise KeyboardInterrupt
        return coarse(individual)

    with pytest.raises(KeyboardInterrupt):
        run(12, tmp_path / "run", evaluate=evaluate)
    assert run(12, tmp_path / "run") == run(12)


def test_a_finished_run_is_read_back_without_evaluating(tmp_path):
    finished = run(50, tmp_path / "run", patience=2)
    assert run(50, tmp_path / "run", patience=2, evaluate=pytest.fail) == finished


def test_the_first_is_written_after_generation_0(tmp_path):
    exists = []
    run(0, tmp_path / "run", callback=lambda *_: exists.append((tmp_path / "run").exists()))
    assert exists == [True]


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_a_killed_process_resumes_to_the_same_end(tmp_path, number):
    folders = [str(Path(__file__).parent), str(Path(__file__).parents[1])]
    code = f"""
import os, sys
sys.path += {folders!r}
from test_loop_checkpoints import run
run(12, sys.argv[1], callback=lambda gen, *_: gen == 6 and os.kill(os.getpid(), {int(number)}))
"""
    ended = subprocess.run([sys.executable, "-c", code, tmp_path / "run"], capture_output=True)
    assert ended.returncode == (143 if number == signal.SIGTERM else -9), ended.stderr
    generations = []
    resumed = run(12, tmp_path / "run", callback=lambda gen, *_: generations.append(gen))
    assert resumed == run(12)
    assert generations[0] == 7 if number == signal.SIGTERM else generations[0] >= 1


def assert_refused_untouched(path, reason, **changes):
    before = path.read_bytes()
    with pytest.raises(CheckpointError, match=reason):
        run(5, path, **changes)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"n_features": 21}, "n_features was 20 and is now 21"),
        ({"cxpb": 0.5}, "cxpb was 0.8 and is now 0.5"),
        ({"compete_every": 3}, "compete_every"),
        ({"tribe_size": 13}, "population size"),
        ({"weights": (-1.0,)}, "fitness weights"),
        ({"operators": "stock"}, "select was 'selRankRoulette"),
    ],
)
def test_other_settings_are_refused(tmp_path, change, reason):
    run(2, tmp_path / "run")
    assert_refused_untouched(tmp_path / "run", reason, **change)


def test_numpys_numbers_are_settings_like_any_other(tmp_path):
    run(2, tmp_path / "run", cxpb=np.float32(0.5), compete_every=np.int64(3))
    assert run(6, tmp_path / "run", cxpb=0.5, compete_every=3) == run(6, cxpb=0.5, compete_every=3)


@pytest.mark.parametrize(
    ("own", "other"), [(("a", 1), ("a", 2)), (b"\xff", b"\xfe"), (np.arange(2), np.arange(3))]
)
def test_a_fingerprint_need_not_be_text(tmp_path, monkeypatch, own, other):
    monkeypatch.setattr(coarse, "fingerprint", own, raising=False)
    run(2, tmp_path / "run")
    assert run(4, tmp_path / "run") == run(4)
    coarse.fingerprint = other
    assert_refused_untouched(tmp_path / "run", "other data")


def test_any_damage_is_refused(tmp_path):
    path, rng = tmp_path / "run", random.Random(0)
    run(2, path)
    whole = path.read_bytes()
    damaged = [b"", b"text", whole[:-1], whole[: len(whole) // 2], whole + b"\0"]
    for position in rng.sample(range(len(whole)), 60):
        damaged.append(whole[:position] + bytes([whole[position] ^ 4]) + whole[position + 1 :])
    for data in damaged:
        path.write_bytes(data)
        assert_refused_untouched(path, "damaged")


def test_a_newer_version_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "run", "w") as archive:
        archive.writestr("run.json", json.dumps({"format": "deap_tribes checkpoint", "version": 4}))
    assert_refused_untouched(tmp_path / "run", "version 4, newer.*upgrade")


def test_the_file_is_json_and_plain_arrays(tmp_path):
    run(2, tmp_path / "run")
    with zipfile.ZipFile(tmp_path / "run") as archive:
        assert json.loads(archive.read("run.json"))["version"] == 3
        genes = np.load(io.BytesIO(archive.read("genes.npy")), allow_pickle=False)
    assert genes.shape == (36 + 5, 3)


def test_a_failed_save_leaves_the_previous_checkpoint_whole(tmp_path, monkeypatch):
    run(2, tmp_path / "run")
    before = (tmp_path / "run").read_bytes()

    def full_disk(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(RunError, match=r"No space left.*previous checkpoint is whole"):
        run(5, tmp_path / "run")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_a_missing_folder_is_reported_before_any_work(tmp_path):
    with pytest.raises(CheckpointError, match="does not exist"):
        run(2, tmp_path / "absent" / "run", evaluate=pytest.fail)


def test_values_come_back_with_their_types():
    values = [None, True, 2**70, -math.inf, "é", (1, [2.5]), {3: {4}}, np.float32(0.1), np.eye(2)]
    assert repr(decode(json.loads(json.dumps(encode(values))))) == repr(values)
    with pytest.raises(ValueError, match="cannot hold a range"):
        encode(range(3))
