"""What the machine says to a process, besides our own settings."""

import pytest

from app.runner import memory
from app.runner.broker import celery_for
from app.settings import Settings


@pytest.mark.parametrize("name", ["CELERY_BROKER_URL", "CELERY_BROKER_READ_URL", "CELERY_BROKER_WRITE_URL"])
def test_another_applications_broker_is_ignored(monkeypatch, name):
    monkeypatch.setenv(name, "redis://127.0.0.1:9/1")
    with celery_for(Settings(broker_url="redis://127.0.0.1:9/2")) as celery:
        assert celery.conf.broker_read_url == celery.conf.broker_write_url == "redis://127.0.0.1:9/2"


@pytest.mark.parametrize(
    ("line", "limit"),
    [
        ("0::/system.slice/worker.service", "system.slice/worker.service/memory.max"),
        ("0::/system.slice/worker.service", "system.slice/memory.max"),
        ("0::/", "memory.max"),
        ("4:memory:/worker.service", "memory/worker.service/memory.limit_in_bytes"),
        ("4:memory:/docker/1f", "memory/memory.limit_in_bytes"),
    ],
)
def test_the_memory_limit_of_any_group_above_the_process_counts(monkeypatch, tmp_path, line, limit):
    for name, text in {"cgroup": f"{line}\n", "memory.max": "max\n", limit: "1000\n"}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    assert memory.allowed_bytes(Settings()) == 900
