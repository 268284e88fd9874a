from tests.server import Process

Process.forks = True
