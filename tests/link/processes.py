"""The real commands as processes of their own, joined by real ptys and loopback sockets."""

import json
import re
import subprocess
import threading

from tests.helpers import LXBENCH

TIMEOUT_S = 90


class Process:
    def __init__(self, command, **options):
        options = {"stdin": subprocess.PIPE} | options
        self.popen = subprocess.Popen(
            list(map(str, command)),
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            **options,
        )
        self.errors, self.output = "", ""
        self._seen, self._over, self._changed = 0, False, threading.Condition()
        self._reader = threading.Thread(target=self._read_errors, daemon=True)
        self._reader.start()

    def _read_errors(self):
        for line in self.popen.stderr:
            with self._changed:
                self.errors += line
                self._changed.notify_all()
        with self._changed:
            self._over = True
            self._changed.notify_all()

    def expect(self, pattern):
        """The next match on standard error."""
        search = re.compile(pattern).search
        with self._changed:
            self._changed.wait_for(lambda: self._over or search(self.errors, self._seen), TIMEOUT_S)
            match = search(self.errors, self._seen)
        assert match, f"{pattern!r} is not in:\n{self.errors}"
        self._seen = match.end()
        return match

    def address(self):
        return self.expect(r"--port (\S+)\n")[1]

    def end(self, status=0):
        assert self.popen.wait(TIMEOUT_S) == status, self.errors
        self.output = self.popen.stdout.read()
        self._reader.join(TIMEOUT_S)
        assert "Traceback" not in self.errors
        return json.loads(self.output) if "--json" in self.popen.args else self.output

    def close(self):
        self.popen.kill()
        self.popen.wait()
        self._reader.join(TIMEOUT_S)
        for stream in (self.popen.stdin, self.popen.stdout, self.popen.stderr):
            if stream:
                stream.close()


class Processes:
    def __init__(self, folder):
        self._folder, self._started = folder, []

    def program(self, *command, **options):
        self._started.append(Process(command, cwd=self._folder, **options))
        return self._started[-1]

    def __call__(self, *arguments, **options):
        return self.program(*LXBENCH, *arguments, "--json", **options)

    def close(self):
        for process in self._started:
            process.close()


def fault_codes(document):
    return [fault["code"] for fault in document["faults"]]
