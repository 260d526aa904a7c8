"""Makes a seeded sample of one-line changes to lib/, and runs the tests of each one's folder.

A change that does not compile, or compiles to the same code, is replaced by the next. One that
cannot alter behaviour is listed in equivalent.txt, and is left out of the share caught.
Run it from the top of the repository. The sources are not touched. MAKE names the make to use.
"""

import argparse
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

sys.dont_write_bytecode = True
from changes import changes_of

BUILD = Path("build/mutate")
GOAL = 0.85
NOBODY = 65534

# A change that makes a test take this many times its processor time, and some, has hung it.
SLOWDOWN, GRACE_SECONDS = 4, 2
LONGEST_SECONDS = 300
MOST_KILOBYTES, MOST_FILE_BLOCKS = 8 << 20, 1 << 20


def folder_of(change):
    return Path(change.path).parts[1]


def build(folders):
    """Builds the library and the tests, and returns the commands that make uses."""
    make = shlex.split(os.environ.get("MAKE", "make"))
    targets = ["mutate-settings", f"BUILD={BUILD}", "CFLAGS=-O1", f"ONLY={' '.join(folders)}"]
    subprocess.run([*make, "-s", *targets], check=True)
    lines = (BUILD / "mutate-settings").read_text().splitlines()
    return {line.split()[0]: shlex.split(line)[1:] for line in lines}


class Workshop:
    """A directory in which one changed file at a time is compiled, linked and tested."""

    def __init__(self, settings, top):
        self.settings = settings
        self.top = Path(top)
        self.scratch = self.top / BUILD / "tests"
        for name in ("docs", "examples", "include", "lib", "tests"):
            shutil.copytree(name, self.top / name)
        self.scratch.mkdir(parents=True)
        shutil.copy(BUILD / "ecoepi", self.top / BUILD)
        self.top.chmod(0o755)
        self.scratch.chmod(0o777)

    def compile(self, path, text):
        source = self.top / Path(path).name
        source.write_text(text)
        command = [*self.settings["compile"], "-w", "-c", source, "-o", self.top / "changed.o"]
        if subprocess.run(command, stderr=subprocess.DEVNULL).returncode != 0:
            return None
        return (self.top / "changed.o").read_bytes()

    def apply(self, change):
        """False if the change does not compile, or makes no difference to the code."""
        lines = Path(change.path).read_text().split("\n")
        lines[change.line] = change.after
        changed = self.compile(change.path, "\n".join(lines))
        return changed is not None and changed != object_of(change.path).read_bytes()

    def run(self, test, seconds, replaced=None):
        """Returns whether the test passed, and the processor time that it took."""
        objects = [self.top / "changed.o" if Path(name) == replaced else name
                   for name in self.settings["objects"]]
        link = [*self.settings["link"], object_of(test), *objects, *self.settings["libraries"]]
        subprocess.run([*link, "-o", self.top / "test"], check=True)
        limits = f"ulimit -t {seconds}; ulimit -v {MOST_KILOBYTES}; ulimit -f {MOST_FILE_BLOCKS}"
        # Changed code may write anywhere, so it never runs as root.
        user = {"user": NOBODY, "group": NOBODY, "extra_groups": []} if os.geteuid() == 0 else {}
        process = subprocess.Popen(
            ["sh", "-c", f"{limits}; ulimit -c 0; exec timeout {LONGEST_SECONDS} ./test"],
            cwd=self.top, env={**os.environ, "CMOCKA_TEST_ABORT": "1", "OMP_WAIT_POLICY": "passive"},
            stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **user)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        return process.returncode == 0, usage.ru_utime + usage.ru_stime

    def clear(self):
        shutil.rmtree(self.scratch)
        self.scratch.mkdir()
        self.scratch.chmod(0o777)


def object_of(source):
    return BUILD / "obj" / Path(source).with_suffix(".o")


def time_tests(workshop, folder):
    """The folder's tests on the unchanged library, quickest first, each with its time."""
    timed = []
    for test in sorted(Path("tests", folder).glob("test_*.c")):
        passed, seconds = workshop.run(test, LONGEST_SECONDS)
        if not passed:
            sys.exit(f"{test} fails on the unchanged library")
        timed.append((seconds, test))
    return sorted(timed)


def is_caught(workshop, change, tests):
    workshop.clear()
    for seconds, test in tests:
        limit = round(SLOWDOWN * seconds + GRACE_SECONDS)
        passed, _ = workshop.run(test, limit, replaced=object_of(change.path))
        if not passed:
            return True
    return False


def try_changes(changes, count, settings, tests, jobs):
    """Maps the first `count` changes that alter the code to whether each was caught."""
    caught = {}
    remaining = iter(changes)
    lock = threading.Lock()

    def work():
        with tempfile.TemporaryDirectory() as top:
            workshop = Workshop(settings, top)
            while True:
                with lock:
                    change = next(remaining, None) if len(caught) < count else None
                if change is None:
                    return
                if workshop.apply(change):
                    caught[change] = is_caught(workshop, change, tests[folder_of(change)])

    with ThreadPoolExecutor(jobs) as pool:
        for worker in [pool.submit(work) for _ in range(jobs)]:
            worker.result()
    sample = [change for change in changes if change in caught][:count]
    return {change: caught[change] for change in sample}


def report(caught):
    """Prints the changes that were missed and the figures, and returns the share caught."""
    listed = (Path(__file__).parent / "equivalent.txt").read_text().splitlines()
    counts = Counter()
    for change in sorted(caught, key=lambda change: (change.path, change.line)):
        fate = "caught" if caught[change] else "same" if change.key() in listed else "missed"
        counts.update([(folder_of(change), fate), ("all", fate)])
        if fate == "missed":
            print(f"missed at line {change.line + 1}, {change.key()}")
    print(f"\n{'folder':14}{'caught':>7}{'missed':>8}{'equivalent':>12}{'share':>7}")
    for folder in [*sorted({folder_of(change) for change in caught}), "all"]:
        hits, misses = counts[folder, "caught"], counts[folder, "missed"]
        share = hits / (hits + misses) if hits + misses else 1
        print(f"{folder:14}{hits:7}{misses:8}{counts[folder, 'same']:12}{share:7.0%}")
    return share


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", help="of lib/; all by default")
    parser.add_argument("--count", type=int, default=220)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--match", default="", help="only changes whose description contains this")
    options = parser.parse_args()
    folders = options.folders or sorted(path.name for path in Path("lib").iterdir() if path.is_dir())
    ranked = [pair for folder in folders for path in sorted(Path("lib", folder).rglob("*.c"))
              for pair in changes_of(path, options.seed) if options.match in pair[1].key()]
    if not ranked:
        sys.exit("there is nothing to change")
    changes = [change for _, change in sorted(ranked, key=lambda pair: pair[0])]
    settings = build(folders)
    with tempfile.TemporaryDirectory() as top:
        workshop = Workshop(settings, top)
        tests = {folder: time_tests(workshop, folder) for folder in folders}
    share = report(try_changes(changes, options.count, settings, tests, options.jobs))
    sys.exit(0 if share >= GOAL else f"fewer than {GOAL:.0%} were caught")


main()
