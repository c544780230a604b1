"""A Galaxy server on loopback that holds our tools and talks to nobody else."""

import json
import os
import secrets
import socket
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from workflows.tests.engines import WORKFLOWS, installed, process_group

TOOLS = sorted((WORKFLOWS / "galaxy").glob("haplo_mineo_*.xml"))
START_SECONDS = 600
_REACHING_OUT = (
    "biotools_use_api",
    "conda_auto_init",
    "conda_auto_install",
    "enable_celery_tasks",
    "enable_help_forum_tool_panel_integration",
    "enable_mulled_containers",
    "enable_tool_recommendations",
    "enable_tool_shed_check",
    "involucro_auto_init",
    "tool_training_recommendations",
)


@dataclass
class Galaxy:
    url: str
    admin_key: str
    key: str

    def api(self, path: str, payload: object = None) -> Any:
        """A GET, or with a payload a POST."""
        request = urllib.request.Request(
            f"{self.url}/api/{path}",
            None if payload is None else json.dumps(payload).encode(),
            {"x-api-key": self.key, "Content-Type": "application/json"},
        )
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(request, timeout=120) as response:
            return json.load(response)


@contextmanager
def serving(folder: Path) -> Iterator[Galaxy]:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    admin_key = secrets.token_hex(16)
    galaxy = Galaxy(f"http://127.0.0.1:{port}", admin_key, admin_key)
    programs = installed("galaxy") / "bin"
    command = [programs / "uvicorn", "--factory", "galaxy.webapps.galaxy.fast_factory:factory"]
    command += ["--host", "127.0.0.1", "--port", port, "--timeout-keep-alive", 600]
    # Jobs inherit this PATH: `python` must be Galaxy's own, and haplo-mineo comes after it.
    environment = os.environ | {
        "GALAXY_CONFIG_FILE": str(_configure(folder, galaxy)),
        "PATH": f"{programs}{os.pathsep}{os.environ['PATH']}",
    }
    log = folder / "galaxy.log"
    with (
        log.open("w") as file,
        process_group(command, cwd=folder, env=environment, stdout=file, stderr=file) as server,
    ):
        deadline = time.monotonic() + START_SECONDS
        while not _answers(galaxy):
            if server.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"Galaxy did not start:\n{log.read_text()[-5000:]}")
            time.sleep(1)
        account = {"username": "tester", "email": "tester@example.org"}
        user = galaxy.api("users", account | {"password": secrets.token_hex(16)})
        galaxy.key = galaxy.api(f"users/{user['id']}/api_key", {})
        yield galaxy


def _answers(galaxy: Galaxy) -> bool:
    with suppress(OSError):
        return bool(galaxy.api("version"))
    return False


def _configure(folder: Path, galaxy: Galaxy) -> Path:
    def file(name: str, text: str) -> str:
        (folder / name).write_text(text)
        return str(folder / name)

    tools = "".join(f'<tool file="{tool}"/>' for tool in ["data_source/upload.xml", *TOOLS])
    settings = dict.fromkeys(_REACHING_OUT, False) | {
        "data_dir": str(folder / "data"),
        "managed_config_dir": str(folder / "config"),
        "tool_config_file": file("tools.xml", f"<toolbox>{tools}</toolbox>"),
        "tool_sheds_config_file": file("sheds.xml", "<tool_sheds/>"),
        # The stock tables download a list of genomes.
        "tool_data_table_config_path": file("tables.xml", "<tables/>"),
        "galaxy_infrastructure_url": galaxy.url,
        "bootstrap_admin_api_key": galaxy.admin_key,
        "id_secret": secrets.token_hex(16),
        # Lets a test see the command line.
        "expose_dataset_path": True,
        "dependency_resolvers": [],
        # An empty list would mean the defaults.
        "container_resolvers": [{"type": "explicit"}],
        "edam_panel_views": "",
        "gtn_database_refresh_interval": 0,
        "iwc_manifest_refresh_interval": 0,
        # By default SQLite gives up on a lock after five seconds, which a busy machine can take.
        "database_connection": f"sqlite:///{folder}/db.sqlite?isolation_level=IMMEDIATE&timeout=120",
        "job_config": {
            "runners": {
                "local": {"load": "galaxy.jobs.runners.local:LocalJobRunner", "workers": 2}
            },
            "execution": {
                "default": "local",
                "environments": {"local": {"runner": "local", "local_slots": 2}},
            },
        },
    }
    return Path(file("galaxy.yml", json.dumps({"galaxy": settings})))
