"""`python -m tests.crash [--kills N] [--servers N] [--seed N]`: kills its own portal in month closes and an auction.

Each step is sent to every server at once, while a web process, a job process or a whole server is killed. It is then
repeated until it is acknowledged, and once more. What was acknowledged must be there, and nothing may be there twice.
With `DATABASE_URL`, which must name an empty database, it runs on PostgreSQL.
"""

import argparse
import random
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPException
from itertools import zip_longest

from tests.support.site import Server, installation, request, session_of


class Storm:
    def __init__(self, servers, kills, seed):
        self.servers, self.left, self.chance = servers, kills, random.Random(seed)
        self.killed, self.cut_off, self.sessions = Counter(), 0, {}

    def _send(self, server, step):
        """Whether the server answered that it is done, or that it already was."""
        if step.user not in self.sessions:
            self.sessions[step.user] = session_of(step.user)
        try:
            status, _text = request(server.port, self.sessions[step.user], step.path, step.form)
        except (OSError, HTTPException):
            return False
        assert status in (302, *step.when_repeated), f"{step.path} gave {status}"
        return True

    def _kill(self, server):
        victim = ("web", "server", "jobs")[self.killed.total() % 3]
        self.killed[victim] += 1
        self.left -= 1
        if victim == "server":
            server.kill_all()
            server.start()
        elif victim == "web":  # the master starts others
            server.kill(server.children("gunicorn")[1:])
        else:  # below the cluster and its sentinel: the worker, the monitor or the pusher
            server.kill(self.chance.sample(below := server.children("qcluster")[2:], min(2, len(below))))

    def take(self, step, kills):
        for server in self.servers:
            request(server.port, "", "/health/")
        self.sessions.setdefault(step.user, session_of(step.user))
        with ThreadPoolExecutor(len(self.servers)) as pool:
            sent = [pool.submit(self._send, server, step) for server in self.servers]
            if kills and self.left:
                time.sleep(self.chance.uniform(0, step.seconds))
                self._kill(self.chance.choice(self.servers))
            answers = [each.result() for each in sent]
        self.cut_off += not all(answers)
        assert not any(answers) or step.is_done(), f"{step.path} was acknowledged and lost"
        for _again in range(2):
            deadline = time.monotonic() + 60
            while not self._send(self.servers[-1], step):
                assert time.monotonic() < deadline, f"{step.path} is never answered"
                time.sleep(0.2)
            assert step.is_done(), f"{step.path} is missing or doubled"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("kills", 50), ("servers", 1), ("seed", 1)):
        parser.add_argument(f"--{name}", type=int, default=default)
    options = parser.parse_args()
    with installation() as folder:
        servers = [
            Server("--web-workers", "2" if options.servers == 1 else "1") for _each in range(options.servers)
        ]
        try:
            assert all(server.port for server in servers)
            from tests.crash import story

            storm, world = (
                Storm(servers, options.kills, options.seed),
                story.World(months=1 + options.kills // 12),
            )
            steps = (step for pair in zip_longest(world.closes(), world.auction()) for step in pair if step)
            for number, step in enumerate(steps):
                storm.take(step, kills=options.kills > 12 or number % 3 == 0 or number == 1)
            assert not storm.left, "the story ended before all the kills"
            story.check_the_end(folder)
        finally:
            for server in servers:
                server.kill_all()
    print(f"Killed {dict(storm.killed)}, cutting off {storm.cut_off} requests. Nothing was lost or doubled.")


if __name__ == "__main__":
    sys.exit(main())
