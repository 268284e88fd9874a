"""Start `fairwheel` by forking a process that has imported it already.

The tests start it about fifty times, and the imports take most of each start.
"""

import multiprocessing
import os
import sys

_context = multiprocessing.get_context("forkserver")
_context.set_forkserver_preload(["tests.preloaded"])


def _run(arguments, cwd, env, stdout, stderr, prepare):
    from app.cli import cli

    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    for stream, path in ((sys.stdout, stdout), (sys.stderr, stderr)):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND | os.O_CREAT), stream.fileno())
    sys.argv = ["fairwheel", *arguments]
    if prepare:
        prepare()
    cli(prog_name="fairwheel")


class Forked(_context.Process):
    """With the parts of `subprocess.Popen` that the tests use. Output goes to files."""

    def __init__(self, arguments, *, cwd, env, stdout, stderr, prepare=None):
        super().__init__(target=_run, args=(list(arguments), cwd, env, stdout, stderr, prepare))
        self.start()

    @property
    def returncode(self):
        return self.exitcode

    def poll(self):
        return self.exitcode

    def wait(self, timeout=None):
        self.join(timeout)
        assert self.exitcode is not None, "it did not end"

    def send_signal(self, number):
        os.kill(self.pid, number)
