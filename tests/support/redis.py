"""A private Redis server, which keeps nothing on disk."""

import shutil
import subprocess

import psutil
import redis

from tests.support.waiting import free_port, until


def redis_program():
    return shutil.which("redis-server")


class Redis:
    def __init__(self, *options):
        self._options = options
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        options = ["--bind", "127.0.0.1", "--port", str(self.port), "--save", "", "--appendonly", "no"]
        self._process = subprocess.Popen(
            [redis_program(), *options, *self._options], stdout=subprocess.DEVNULL
        )
        until(self._answers, "Redis to start")

    def family(self):
        return [psutil.Process(self._process.pid)]

    def kill(self):
        self._process.kill()
        self._process.wait()

    def _answers(self):
        assert self._process.poll() is None, "Redis exited"
        try:
            with redis.Redis.from_url(self.url) as client:
                return client.ping()
        except redis.ConnectionError:
            return False
