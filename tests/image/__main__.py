"""Build the image on a stand-in base, and settle a book with its migrate, api and worker commands.

It needs root, buildah, mmdebstrap, Postgres and Redis. Packages come from this machine's apt and pip sources.
"""

import re
import subprocess
import sys
import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from tests.support.faults import assert_settled_once, milk_market
from tests.support.postgres import Postgres
from tests.support.processes import Process, environment
from tests.support.redis import Redis
from tests.support.service import Service

ROOT = Path(__file__).parents[2]
BASE = re.search(r"^FROM (\S+)", (ROOT / "Dockerfile").read_text(), re.MULTILINE)[1]
_, VERSION, SUITE = re.split(r":|-slim-", BASE)


def output(*command):
    return subprocess.run(
        list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True
    ).stdout.strip()


def debian_mirror():
    listed = output("apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian")
    return listed.split()[0] if listed else sys.exit("apt knows no Debian mirror: run `apt-get update`")


def make_base(buildah, folder):
    """Debian's own Python under the name in FROM, with a pip that sees only the mounted wheels."""
    packages = "--include=python3-venv,python-is-python3"
    output(
        "mmdebstrap", "--quiet", "--variant=minbase", packages, SUITE, folder / "base.tar", debian_mirror()
    )
    (folder / "pip.conf").write_text("[global]\nno-index = true\nfind-links = /wheels\n")
    container = output(*buildah, "from", "scratch")
    output(*buildah, "add", container, folder / "base.tar", "/")
    output(*buildah, "copy", container, folder / "pip.conf", "/etc/pip.conf")
    output(*buildah, "config", "--env", "PATH=/usr/sbin:/usr/bin:/sbin:/bin", container)
    output(*buildah, "commit", "--quiet", "--rm", container, BASE)


def download_wheels(folder):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wanted = [*project["project"]["dependencies"], *project["build-system"]["requires"]]
    wanted.append("async-timeout")  # redis needs it on Debian's Python, which is older than 3.11.3.
    options = ["--constraint", ROOT / "constraints.txt", "--python-version", VERSION, "--only-binary=:all:"]
    output(sys.executable, "-m", "pip", "download", "--quiet", *options, "--dest", folder, *wanted)


def build(buildah, folder):
    """Returns a container of the image."""
    make_base(buildah, folder)
    download_wheels(folder / "wheels")
    options = ["--isolation=chroot", "--pull-never", f"--volume={folder / 'wheels'}:/wheels:ro"]
    output(*buildah, "build", *options, "--tag=isoclear", ROOT)
    return output(*buildah, "from", "--pull-never", "isoclear")


def settle_a_book(run, container, folder):
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    with Postgres() as postgres, Redis() as redis, Service(folder) as service:
        settings = {"DATABASE_URL": postgres.new_database(), "BROKER_URL": redis.url}
        # The container shares this machine's network.
        addresses = {"0.0.0.0": "127.0.0.1", "8000": service.port}

        def command(name, **own):
            given = [f"--env=ISOCLEAR_{setting}={value}" for setting, value in (settings | own).items()]
            return [
                *run,
                *given,
                container,
                *(addresses.get(word, word) for word in services[name]["command"]),
            ]

        def start(name, **own):
            service.processes.append(Process(command(name, **own), folder / f"{name}.log", environment()))
            return service.processes[-1]

        print(output(*command("migrate")))
        start("worker").until_logged("solver ready")
        start("api", OPERATOR_KEY=service.settings["operator_key"]).until(service.answers, "the API")
        assert service.client.get("/ready").is_success
        assert "<form" in service.client.get("/sign-in").text
        assert_settled_once(service, service.request_run(service.submit(milk_market()), final=True))


def main():
    with TemporaryDirectory(prefix="isoclear-image-") as name:
        folder = Path(name)
        folder.chmod(0o755)
        buildah = ["buildah", "--storage-driver=vfs", f"--root={folder}/images", f"--runroot={folder}/state"]
        container, run = build(buildah, folder), [*buildah, "run", "--isolation=chroot"]
        user = output(*run, container, "id", "-u")
        assert user == "10001", user
        settle_a_book(run, container, folder)
    print(f"The image was built, and its API and worker settled a book as user {user}.")


if __name__ == "__main__":
    main()
