"""What tests of real processes share."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "test" / "data"
QNG = [sys.executable, "-m", "qng_ros"]


def wait_until(condition, what, timeout=60.0, step=lambda: time.sleep(0.05)):
    """Return the condition's first true value. `what` names it, or is a function that does."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited {timeout} s for {what() if callable(what) else what}")
        step()
    return result


def group_members(group):
    """The live processes of a process group."""
    found = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, _, its_group = path.read_text().rpartition(")")[2].split()[:3]
        except OSError:
            continue
        if int(its_group) == group and state != "Z":
            found.append(int(path.parent.name))
    return found


class Process:
    """A real process in a group of its own, with its output in a file."""

    def __init__(self, command, log, **options):
        self._log = log
        with log.open("w") as file:
            self._process = subprocess.Popen(
                [str(word) for word in command],
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                **options,
            )
        self.pid = self._process.pid

    @property
    def output(self):
        return self._log.read_text(errors="replace")

    @property
    def running(self):
        return self._process.poll() is None

    def wait(self, timeout=60.0):
        """Its exit code."""
        wait_until(lambda: not self.running, lambda: f"an exit after:\n{self.output}", timeout)
        return self._process.returncode

    def wait_for_output(self, text, timeout=60.0):
        def said():
            ended = not self.running and not group_members(self.pid)
            assert text in self.output or not ended, f"it ended without {text!r}:\n{self.output}"
            return text in self.output

        wait_until(said, lambda: f"{text!r} in:\n{self.output}", timeout)

    def interrupt(self):
        """Ctrl-C: the whole group gets the signal."""
        os.killpg(self.pid, signal.SIGINT)

    def kill(self):
        if self.running or group_members(self.pid):
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.pid, signal.SIGKILL)
            self._process.wait()


class Commands:
    """Starts `qng` commands in a test's folder, and ends them all afterwards."""

    def __init__(self, folder, quiet=False):
        self.folder = folder
        self._quiet = quiet
        self._started = []

    def spawn(self, command, **options):
        """Start any program."""
        log = self.folder / f"process{len(self._started)}.log"
        self._started.append(Process(command, log, **{"cwd": self.folder, **options}))
        return self._started[-1]

    def start(self, *words, **options):
        return self.spawn([*QNG, *words], **options)

    def run(self, *words, timeout=90.0, **options):
        """Run to the end; the result has returncode, stdout and stderr."""
        return subprocess.run(
            [*QNG, *map(str, words)],
            capture_output=True,
            text=True,
            timeout=timeout,
            check=False,
            **{"cwd": self.folder, **options},
        )

    def close(self):
        for process in self._started:
            process.kill()
            if not self._quiet:
                print(process.output)  # pytest shows it when the test fails


class Probe:
    """A real node from which a test listens and speaks."""

    def __init__(self, node, executor):
        self.node = node
        self.executor = executor

    def listen(self, kind, topic):
        """A list that grows by each message heard while `wait_until` runs."""
        from rclpy.qos import QoSProfile, ReliabilityPolicy

        heard = []
        quality = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)
        self.node.create_subscription(kind, topic, heard.append, quality)
        return heard

    def repeat(self, topic, message, period=0.1):
        """Publish a message again and again; cancel the timer that is returned to stop."""
        publisher = self.node.create_publisher(type(message), topic, 10)
        return self.node.create_timer(period, lambda: publisher.publish(message))

    def call(self, service):
        """The answer of a Trigger service."""
        from std_srvs.srv import Trigger

        client = self.node.create_client(Trigger, service)
        self.wait_until(client.service_is_ready, service)
        call = client.call_async(Trigger.Request())
        return self.wait_until(lambda: call.done() and call.result(), f"an answer from {service}")

    def wait_until(self, condition, what, timeout=60.0):
        return wait_until(condition, what, timeout, lambda: self.executor.spin_once(0.02))
