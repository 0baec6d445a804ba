"""Programs written against the first release's inner modules."""

import importlib
from pathlib import Path

import pandas as pd
import pytest
from helpers import SMALL

import sprexp

NAMES = {
    "engine.cluster": "CONNECT_SECONDS cluster_pool",
    "engine.pool": "Pool local_pool",
    "engine.worker": "Task follow_parent load_kernels",
    "engine.trial": "MEASURES ROW_STATUSES Failure Job Outcome run_job",
    "store.rows": "GROUP_ROWS DamagedFileError in_order is_ours merged read_groups write_rows",
    "store.folder": "Manifest RunFolder",
    "store.manifest": "Labels begun_manifest machine now refuse_conflicts",
    "store.schema": "FORMAT_VERSION KEY MARK POINT SERIES row_schema",
}


@pytest.mark.parametrize("module", NAMES)
def test_names_that_moved_still_import(module):
    assert set(NAMES[module].split()) <= set(vars(importlib.import_module(f"sprexp.{module}")))


def test_a_run_put_together_from_the_released_parts():
    from sprexp.engine.failures import FailureLog
    from sprexp.engine.ledger import Ledger
    from sprexp.engine.planner import Planner
    from sprexp.engine.precision import tight_points
    from sprexp.engine.trial import run_job
    from sprexp.store.folder import RunFolder
    from sprexp.store.manifest import begun_manifest

    config = SMALL | {"k": [2, 3], "snr_db": [10, 30], "solvers": "htp"}
    precision = {"metric": "energy_capture", "half_width": 0.4}
    experiment = sprexp.load_config(config | {"precision": precision})
    folder, ledger = RunFolder(Path("mine")), Ledger(experiment)
    planner = Planner(ledger, 1)
    with folder.locked():
        folder.write_manifest(begun_manifest(experiment, None))
        for jobs in planner.tasks(~ledger.done):
            outcomes = [run_job(experiment, job) for job in jobs]
            folder.add(ledger.tabulate(outcomes))
            for outcome in outcomes:
                ledger.done[outcome.trial, outcome.draw] |= outcome.finished
                planner.learn(outcome)
        folder.fold(ledger.schema)
    assert ledger.done.all() and ledger.done.shape == (4, 4, 2, 2) and not FailureLog(experiment)
    assert tight_points(folder, ledger, 4).shape == (4, 2)

    [table] = folder.tables(ledger.schema)
    places = ledger.locate(table)
    assert sorted(places) == list(range(64)) and ledger.labels["solver"] == {"htp"}
    points = table.select(["n", "k", "m", "snr_db"]).to_pandas().itertuples(index=False, name=None)
    assert [ledger.points[place // 2 % 8] for place in places] == list(points)
    names = [name for name in ledger.schema.names if name != "seconds"]
    whole = sprexp.run(config, jobs=1, quiet=True)
    pd.testing.assert_frame_equal(sprexp.load("mine").rows[names], whole[names])
