"""From a source to the spool, with a restart wherever a test likes."""

from contextlib import closing, contextmanager

from app.feed.intake import Intake
from app.feed.results import Results
from app.feed.sources import Break, File, Source
from app.feed.spool import Spool
from app.feed.times import Times


class Live(Source):
    name = "live"

    def __init__(self, *pieces):
        self.pieces, self.reconnections = list(pieces), 0

    def read(self):
        piece = self.pieces.pop(0) if self.pieces else ""
        if piece is Break:
            raise Break
        return piece.encode()

    def reconnect(self):
        self.reconnections += 1


class Rig:
    def __init__(self, folder):
        self.folder, self.said = folder, []
        self.zone = None

    @contextmanager
    def life(self, source, protocol="auto"):
        """Nothing is saved at its end, as nothing is at a kill."""
        with closing(source), closing(Spool(self.folder / "spool")) as self.spool:
            results = Results(protocol, Times(self.zone, None, self.said.append), self.said.append)
            yield Intake(source, results, self.spool, self.said.append)

    def hear(self, *pieces, protocol="auto"):
        with self.life(Live(*pieces), protocol) as intake:
            for _ in range(len(pieces) + 1):
                intake.step()
            return self.outcomes()

    def feed(self, text, name="log"):
        (self.folder / name).write_text(text, newline="")
        return self.resume(name)

    def resume(self, name="log"):
        with self.life(File(str(self.folder / name), follow=False)) as intake:
            while not intake.is_done:
                intake.step()
            return self.outcomes()

    def outcomes(self):
        self.spins = list(self.spool.waiting(10**6).values())
        self.incidents = list(self.spool.incidents(10**6).values())
        return [spin["outcome"] for spin in self.spins]

    def kinds(self):
        return [incident["kind"] for incident in self.incidents]
