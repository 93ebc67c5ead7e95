"""Real OpenSearch nodes on loopback, run from the jars that Maven fetches.

`python -m tests.support.opensearch` fetches and compiles ahead of time; otherwise the first
cluster does. The result is kept in the user's cache folder.
"""

import hashlib
import json
import os
import re
import shutil
import socket
import subprocess
import tempfile
import time
import urllib.request
import uuid
from pathlib import Path

import platformdirs
import pytest
from filelock import FileLock

OLDEST, NEWEST = VERSIONS = "2.19.6", "3.9.0"
LEAST_JAVA = {OLDEST: 17, NEWEST: 21}
SOURCES = Path(__file__).with_name("opensearch-node")
COPY_JARS = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies"
# A test's node lives for seconds, so the optimising compiler would only take a core from it.
QUICK_START = ("-Xms512m", "-Xmx512m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC")
DEADLINE = 300

on_each_version = pytest.mark.parametrize("version", VERSIONS, scope="module")

_direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def find_jdk(version):
    """Return the folder of the oldest installed JDK that runs this OpenSearch, or None."""
    homes = [*Path("/usr/lib/jvm").glob("*")]
    homes += Path("/Library/Java/JavaVirtualMachines").glob("*/Contents/Home")
    if javac := shutil.which("javac"):
        homes.append(Path(javac).resolve().parents[1])
    if home := os.environ.get("JAVA_HOME"):
        homes.append(Path(home))
    releases = {
        home: int(re.search(r'JAVA_VERSION="(\d+)', (home / "release").read_text())[1])
        for home in homes
        if (home / "bin" / "javac").is_file() and (home / "release").is_file()
    }
    usable = [home for home, release in releases.items() if release >= LEAST_JAVA[version]]
    return min(usable, key=releases.get, default=None)


def _needs(version):
    return f"OpenSearch {version} needs Maven and a JDK ({LEAST_JAVA[version]} or later)"


def build(version):
    """Return the class path of the launcher and the server's jars."""
    if not (jdk := find_jdk(version)):
        raise RuntimeError(_needs(version))
    java = [SOURCES / "Launcher.java", SOURCES / version.partition(".")[0] / "Plugins.java"]
    sources = b"".join(path.read_bytes() for path in [SOURCES / "pom.xml", *java])
    cache = platformdirs.user_cache_path("sparsesearch-tests", ensure_exists=True)
    folder = cache / f"opensearch-{version}-{hashlib.sha256(sources).hexdigest()[:12]}"
    class_path = os.pathsep.join([str(folder), str(folder / "*")])
    with FileLock(cache / "opensearch.lock"):
        if not (folder / "Launcher.class").exists():
            fetch = [COPY_JARS, f"-Dopensearch.version={version}", f"-DoutputDirectory={folder}"]
            subprocess.run(["mvn", "-B", "-q", *fetch], cwd=SOURCES, check=True)
            options = ["--release", str(LEAST_JAVA[version]), "-proc:none", "-cp", class_path]
            subprocess.run([jdk / "bin" / "javac", *options, "-d", folder, *java], check=True)
    return class_path


def require(version=NEWEST):
    """Skip the calling test where no server of this version can be run."""
    pytest.importorskip("opensearchpy", reason="needs the opensearch extra")
    if not (shutil.which("mvn") and find_jdk(version)):
        pytest.skip(_needs(version))


def _free_ports(count):
    listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [listener.getsockname()[1] for listener in listeners]
    for listener in listeners:
        listener.close()
    return ports


class Node:
    def __init__(self, name, home, port, settings):
        self.name = name
        self.url = f"http://127.0.0.1:{port}"
        self.log = home / "node.log"
        self.process = None
        home.mkdir()
        settings = {**settings, "node.name": name, "path.home": home, "http.port": port}
        self._arguments = [f"{key}={value}" for key, value in settings.items()]
        self.java = None  # the command up to the main class, which the cluster sets

    @property
    def running(self):
        return self.process is not None

    def start(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                [*self.java, "Launcher", *self._arguments],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
            )

    def kill(self):
        if self.running:
            self.process.kill()
            self.process.communicate()
            self.process = None

    def request(self, method, path, body=None):
        data = None if body is None else json.dumps(body).encode()
        headers = {"Content-Type": "application/json"}
        request = urllib.request.Request(self.url + path, data, headers, method=method)
        with _direct.open(request, timeout=DEADLINE) as response:
            return json.load(response)


class Cluster:
    """`with Cluster(nodes=2) as cluster:` gives a formed, healthy cluster at `cluster.url`."""

    def __init__(self, nodes=1, settings=None, java_options=QUICK_START, version=NEWEST):
        self._java_options = java_options
        self._folder = tempfile.TemporaryDirectory(prefix="opensearch-")
        names = [f"node{number}" for number in range(nodes)]
        ports = _free_ports(2 * nodes)
        http_ports, transport_ports = ports[:nodes], ports[nodes:]
        shared = {
            "cluster.name": f"test-{uuid.uuid4().hex}",
            "network.host": "127.0.0.1",
            "logger.level": "INFO",
            "discovery.seed_hosts": ",".join(f"127.0.0.1:{port}" for port in transport_ports),
            "cluster.initial_cluster_manager_nodes": ",".join(names),
            # The watermarks are shares of the whole disk, which a test does not control.
            "cluster.routing.allocation.disk.threshold_enabled": "false",
            # In a small heap the breaker would mistake uncollected garbage for a lack of memory.
            "indices.breaker.total.use_real_memory": "false",
            **(settings or {}),
        }
        folder = Path(self._folder.name)
        self.nodes = [
            Node(name, folder / name, http, {**shared, "transport.port": transport})
            for name, http, transport in zip(names, http_ports, transport_ports, strict=True)
        ]
        self.url = ",".join(node.url for node in self.nodes)
        self.install(version)

    def install(self, version):
        """Choose the version that nodes run from their next start. Their data stays."""
        class_path = build(version)
        self.version = version
        for node in self.nodes:
            node.java = [find_jdk(version) / "bin" / "java", *self._java_options, "-cp", class_path]

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *error):
        self.close()

    def close(self):
        self.kill()
        self._folder.cleanup()

    def start(self):
        """Start every node that is not running and wait until all shards are back."""
        for node in self.nodes:
            if not node.running:
                node.start()
        self.wait_for("green")

    def kill(self):
        for node in self.nodes:
            node.kill()

    def request(self, method, path, body=None):
        return next(node for node in self.nodes if node.running).request(method, path, body)

    def manager(self):
        """The node that was elected cluster manager."""
        name = self.request("GET", "/_cat/cluster_manager?format=json")[0]["node"]
        return next(node for node in self.nodes if node.name == name)

    def wait_for(self, status):
        """Wait until every running node reports this health and sees exactly the others."""
        running = [node for node in self.nodes if node.running]
        deadline = time.monotonic() + DEADLINE
        for node in running:
            while not self._reports(node, status, len(running)):
                if node.process.poll() is not None or time.monotonic() > deadline:
                    log = node.log.read_text()[-4000:]
                    raise RuntimeError(f"{node.name} did not become {status}:\n{log}")
                time.sleep(0.1)

    @staticmethod
    def _reports(node, status, size):
        try:
            health = node.request("GET", "/_cluster/health?cluster_manager_timeout=1s")
        except OSError:
            return False
        return (health["status"], health["number_of_nodes"]) == (status, size)


if __name__ == "__main__":
    for each in VERSIONS:
        build(each)
