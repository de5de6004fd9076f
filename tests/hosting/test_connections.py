"""TLS to Redis, and the web server's limit on connections."""

import select
import subprocess
from urllib.parse import quote

import pytest
from kombu.exceptions import OperationalError
from redis import Redis, RedisError

from deadlock_ui.jobs.cluster.connection import connection, named, prompt_a_worker
from deadlock_ui.jobs.settings import check_settings
from deadlock_ui.server import serving
from tests.hosting.rig import Cluster, as_a_server

PASSWORD = "open;sesame"


@pytest.fixture(scope="module")
def secure(tmp_path_factory):
    """A Redis whose certificate is for 127.0.0.1 alone, and signed by itself."""
    cluster = Cluster(tmp_path_factory.mktemp("tls"))
    key, cluster.certificate = cluster.folder / "key", cluster.folder / "certificate"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext"
    files = ("-keyout", key, "-out", cluster.certificate)
    subprocess.run([*request.split(), "subjectAltName=IP:127.0.0.1", *files], check=True)
    cluster.options = (
        *f"--port 0 --tls-port {cluster.port} --tls-auth-clients no".split(),
        *("--tls-key-file", key, "--tls-cert-file", cluster.certificate, "--requirepass", PASSWORD),
    )
    cluster.client = Redis(
        "127.0.0.1", cluster.port, 3, PASSWORD, ssl=True, ssl_ca_certs=cluster.certificate
    )
    try:
        cluster.restore(workers=0)
        yield cluster
    finally:
        cluster.close()


def address(cluster, host, options):
    options = options.format(quote(str(cluster.certificate)))
    return f"rediss://:{PASSWORD}@{host}:{cluster.port}/3?{options}"


@pytest.mark.parametrize(
    ("host", "options"),
    [("127.0.0.1", ""), ("127.0.0.1", "socket_timeout=5"), ("localhost", "ssl_ca_certs={}")],
    ids=["unknown signer", "unknown signer and an option", "another name"],
)
def test_a_server_with_a_wrong_certificate_is_sent_nothing(secure, host, options):
    secure.client.config_resetstat()
    with as_a_server(address(secure, host, options)):
        with pytest.raises(OperationalError, match="certificate"):
            prompt_a_worker("key", 0)
        with pytest.raises(RedisError, match="certificate"):
            connection().ping()
    assert set(secure.client.info("commandstats")) <= {"cmdstat_config|resetstat", "cmdstat_config"}


@pytest.mark.parametrize("options", ["ssl_ca_certs={}&socket_timeout=5", "ssl_cert_reqs=none"])
def test_both_connections_follow_the_options_in_the_address(secure, options):
    with as_a_server(address(secure, "127.0.0.1", options)):
        check_settings()
        prompt_a_worker("key", 0)
        assert connection().lpop(named("queue"))


def test_without_poll_the_connections_stay_within_what_windows_can_select(monkeypatch):
    monkeypatch.delattr(select, "poll", raising=False)
    assert serving.connection_limit() + 2 <= 512  # Waitress also selects two sockets of its own.
