"""The job scripts' decisions, with stand-ins for SLURM's commands. tests/slurm runs them on the real thing."""
import subprocess
import tempfile
import unittest
from pathlib import Path

JOBS = Path(__file__).resolve().parents[2] / "jobs"
AWKWARD = "-it's a \"model\" $(touch oops) *.h5"
STAND_INS = {"srun": 'echo "Status            ${STATUS:-}"; exit "${CODE:-0}"',
             "squeue": 'echo "${STATE:-RUNNING None}"', "scontrol": ""}


class JobScripts(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        for name, body in STAND_INS.items():
            (self.folder / name).write_text(f"#!/bin/sh\nprintf '%s\\0' \"$@\" >>{name}.calls\n{body}\n")
            (self.folder / name).chmod(0o755)

    def run_job(self, script: str, *words: str, **variables: str) -> int:
        for calls in self.folder.glob("*.calls"):
            calls.unlink()
        environment = {"PATH": f"{self.folder}:/usr/bin:/bin", "SLURM_JOB_ID": "7", **variables}
        return subprocess.run([str(JOBS / f"{script}.sbatch"), *words], cwd=self.folder, env=environment,
                              capture_output=True, timeout=60).returncode

    def words_of(self, name: str) -> list[str]:
        calls = self.folder / f"{name}.calls"
        return calls.read_text().split("\0")[:-1] if calls.exists() else []

    def run_array_task(self, task: int, first: int, last: int, count: int, **variables: str) -> int:
        numbers = {"ID": task, "MIN": first, "MAX": last, "COUNT": count}
        return self.run_job("array", "my models", "-results", **variables,
                            **{f"SLURM_ARRAY_TASK_{key}": str(value) for key, value in numbers.items()})

    def test_names_and_threads_reach_the_solver_unchanged(self) -> None:
        for script in ("solve", "long"):
            self.assertEqual(self.run_job(script, AWKWARD, "-o", "a 'b'", SLURM_CPUS_PER_TASK="4", HDSDP_MPI="x y"), 0)
            words = self.words_of("srun")
            self.assertEqual(words[-4:], ["-o", "a 'b'", "--", AWKWARD])
            self.assertEqual(words[words.index("x y") + 1:][:2], ["--threads", "4"])
            self.assertIn("--cpus-per-task=4", words)
        self.assertFalse((self.folder / "oops").exists())

    def test_a_build_folder_comes_before_the_path(self) -> None:
        (self.folder / "build").mkdir()
        for place in ("hdsdp-mpi", "build/hdsdp-mpi"):
            (self.folder / place).symlink_to("/bin/true")
            self.run_job("solve", "model.h5")
            self.assertIn(str(self.folder / place), self.words_of("srun"))

    def test_only_what_can_go_on_is_requeued(self) -> None:
        cases: list[tuple[int, dict[str, str], bool]] = [
                (0, {}, False), (1, {}, False), (2, {}, False), (4, {}, False), (137, {}, True),
                (3, {"STATUS": "interrupted"}, True), (3, {"STATUS": "time_limit"}, True),
                (3, {"STATUS": "iteration_limit"}, False), (3, {"STATE": "CANCELLED None"}, False),
                (3, {"STATE": "COMPLETING None"}, False), (3, {"STATE": "COMPLETING TimeLimit"}, True),
                (3, {"SLURM_RESTART_COUNT": "19"}, True), (3, {"SLURM_RESTART_COUNT": "20"}, False),
                (137, {"HDSDP_MAX_RESTARTS": "0"}, False)]
        for code, variables, requeued in cases:
            with self.subTest(code=code, **variables):
                self.assertEqual(self.run_job("long", "model.h5", CODE=str(code), **variables), code)
                self.assertEqual(self.words_of("scontrol"), ["requeue", "7"] if requeued else [])

    def test_an_array_takes_each_model_once(self) -> None:
        models = [AWKWARD, "a.dat-s", "a.dat-s.gz", "b.CBF.bz2", "line\nbreak.mat"]
        (self.folder / "my models" / "folder.h5").mkdir(parents=True)
        for name in [*models, "notes.txt", "a.solution.h5", "a.checkpoint.h5"]:
            (self.folder / "my models" / name).touch()
        for count in (1, 2, 7):
            taken = []
            for task in range(3, 3 + count):
                code = self.run_array_task(task, 3, 2 + count, count, CODE="1")
                mine = [word for word in self.words_of("srun") if word.startswith("my models/")]
                self.assertEqual(code, 1 if mine else 0)
                taken += mine
            self.assertCountEqual(taken, [f"my models/{name}" for name in models])
        self.assertEqual(self.run_array_task(3, 3, 7, 2), 2)  # --array=3,7

    def test_an_array_task_starts_no_model_after_the_notice(self) -> None:
        (self.folder / "my models").mkdir()
        for name in ("a.h5", "b.h5"):
            (self.folder / "my models" / name).touch()
        for status, started in (("interrupted", 1), ("time_limit", 2)):
            self.assertEqual(self.run_array_task(0, 0, 0, 1, CODE="3", STATUS=status), 3)
            self.assertEqual(self.words_of("srun").count("--output"), started)

    def test_no_script_overrides_the_tasks_per_node(self) -> None:
        for script in ("solve", "long", "array", "scaling"):
            self.assertNotIn("#SBATCH --ntasks", (JOBS / f"{script}.sbatch").read_text())

    def test_bad_use_is_refused_before_anything_runs(self) -> None:
        for script in ("solve", "long", "array", "scaling"):
            self.assertEqual(self.run_job(script), 2)
        self.assertEqual(self.run_job("long", "model.h5", HDSDP_MAX_RESTARTS="many"), 2)
        self.assertEqual(self.run_array_task(0, 0, 0, 1), 2)  # No such folder.
        self.assertEqual(self.words_of("srun"), [])
