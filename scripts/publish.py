"""Refresh results/published/, the small committed copies that the README and docs show."""

import shutil
import subprocess
import sys
from pathlib import Path

import sprexp

RESULTS = Path("results")
PUBLISHED = RESULTS / "published"
FILES = (
    *(f"fig{number}.{kind}" for number in ("2a", "2b", "3", "4") for kind in ("png", "pdf")),
    *("table2.md", "table2.tex", "table2.csv"),
    *("scaling_corollary1.png", "scaling_exponents.md"),
    *("plugin_gap_theorem4.png", "plugin_gap_exponents.md"),
    "initializers_init_error.png",
    *("solvers_success.png", "solvers_budget.png", "solvers_thresholds.md"),
    "picture_pictures.png",
    *("design_transfer_success.png", "design_transfer_thresholds.md"),
    *("phase_transition_phase_map.png", "noise_final_error.png"),
)


def publish(names: list[str]) -> None:
    for name in names:
        run, bundled = sprexp.load(RESULTS / name), sprexp.load_config(f"configs/{name}.yaml")
        if not run.complete or run.config != bundled.resolved():
            sys.exit(f"{run.path} is not a finished run of configs/{name}.yaml at its full size.")
    command = [sys.executable, "-m", "sprexp", "check", str(RESULTS)]
    verdicts = subprocess.run(command, check=True, capture_output=True).stdout
    shutil.rmtree(PUBLISHED, ignore_errors=True)
    (PUBLISHED / "summaries").mkdir(parents=True)
    (PUBLISHED / "check.txt").write_bytes(verdicts)
    for file in FILES:
        shutil.copyfile(RESULTS / "figures" / file, PUBLISHED / file)
    for name in names:
        shutil.copyfile(RESULTS / name / "summary.csv", PUBLISHED / "summaries" / f"{name}.csv")


if __name__ == "__main__":
    publish(sys.argv[1:])
