"""The files of deploy/, with a real Prometheus and a real nginx."""

import re
import shutil
import socket
import socketserver
import struct
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from urllib.parse import urlencode

import yaml

from service import BINARY, ROOT, eventually, free_port, process, request, running, shuffled_integers

DEPLOY = ROOT / "deploy"


def test_promtool_accepts_the_metrics_the_rules_and_the_configuration(service):
    service.request("/sort", shuffled_integers(1000)[0])
    service.request("/sort", b"[")
    subprocess.run(["promtool", "check", "metrics"], input=service.request("/metrics").body, check=True)
    subprocess.run(["promtool", "check", "config", DEPLOY / "prometheus.yml"], check=True)
    subprocess.run(["promtool", "test", "rules", ROOT / "checks/alerts_test.yml"], check=True)


def test_prometheus_scrapes_the_true_request_count(service, tmp_path):
    config = yaml.safe_load((DEPLOY / "prometheus.yml").read_text())
    config["global"]["scrape_interval"] = "1s"
    job = config["scrape_configs"][0]
    del job["dns_sd_configs"]
    job["static_configs"] = [{"targets": [f"127.0.0.1:{service.port}"]}]
    (tmp_path / "prometheus.yml").write_text(yaml.dump(config))
    shutil.copy(DEPLOY / "alerts.yml", tmp_path)
    for body in [b"[2,1]"] * 37 + [b"["] * 5:
        service.request("/sort", body)

    def counts():
        reply = request(
            port, "/api/v1/query?" + urlencode({"query": 'patsort_http_requests_total{route="/sort"}'})
        )
        series = reply.json()["data"]["result"] if reply.status == 200 else []
        return {one["metric"]["status"]: one["value"][1] for one in series}

    port = free_port()
    flags = [
        "--config.file=prometheus.yml",
        "--storage.tsdb.path=data",
        f"--web.listen-address=127.0.0.1:{port}",
    ]
    with process(["prometheus", *flags], cwd=tmp_path):
        assert eventually(counts) == {"200": "37", "400": "5"}


@contextmanager
def name_server(addresses):
    """Answers every question with what `addresses` then holds. Yields its port."""

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            question, channel = self.request
            record = b"\xc0\x0c" + struct.pack("!HHIH", 1, 1, 600, 4)
            head = question[:2] + struct.pack("!5H", 0x8180, 1, len(addresses), 0, 0)
            answers = b"".join(record + socket.inet_aton(address) for address in addresses)
            channel.sendto(head + question[12:] + answers, self.client_address)

    with socketserver.UDPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


def nginx_command(folder, port, replica_port, name_port):
    """Runs deploy/nginx.conf with nothing changed but its addresses."""
    site = (DEPLOY / "nginx.conf").read_text()
    for old, new in [
        ("listen 8080", f"listen 127.0.0.1:{port}"),
        ("patsort:8080", f"patsort:{replica_port}"),
        ("127.0.0.11", f"127.0.0.1:{name_port}"),
    ]:
        assert old in site
        site = site.replace(old, new)
    kinds = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; events {{}} http {{ access_log off;"
        + "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
        + site
        + "}"
    )
    return [shutil.which("nginx") or "/usr/sbin/nginx", "-e", folder / "log", "-c", folder / "nginx.conf"]


def test_nginx_finds_a_new_replica_and_loses_no_request_when_one_leaves(tmp_path):
    sorts = [shuffled_integers(count) for count in [10, 1000, 30_000, 300_000]]
    port, stop = free_port(), threading.Event()

    def client(number):
        body, answer = sorts[number % len(sorts)]
        outcomes = []
        while not stop.is_set():
            reply = request(port, "/sort", body)
            outcomes.append(reply.body == answer or reply.status)
        return outcomes

    with (
        running() as leaving,
        running(host="127.0.0.2", port=leaving.port) as staying,
        name_server(addresses := [leaving.host]) as name_port,
        process(nginx_command(tmp_path, port, leaving.port, name_port)),
        ThreadPoolExecutor(12) as pool,
    ):
        eventually(lambda: request(port, "/healthz").status == 200)
        clients = [pool.submit(client, number) for number in range(12)]
        try:
            addresses.append(staying.host)
            eventually(lambda: staying.metric("patsort_items_total"))
            eventually(
                lambda: leaving.metric("patsort_items_total") > 5e6 and leaving.metric("patsort_jobs_running")
            )
            leaving.process.terminate()
            assert leaving.process.wait() == 0
            so_far = staying.metric("patsort_items_total")
            eventually(lambda: staying.metric("patsort_items_total") > so_far + 5e6)
        finally:
            stop.set()
        outcomes = [outcome for client in clients for outcome in client.result()]
    print(len(outcomes), "requests")
    assert set(outcomes) == {True}


def test_the_manifests_fit_their_schemas():
    subprocess.run(["kubernetes-validate", "--strict", *DEPLOY.glob("kubernetes/*.yaml")], check=True)
    subprocess.run(
        ["check-jsonschema", "--builtin-schema=vendor.compose-spec", DEPLOY / "compose.yaml"], check=True
    )


def test_the_pods_have_time_for_any_request_and_room_for_their_files():
    pod = yaml.safe_load((DEPLOY / "kubernetes/deployment.yaml").read_text())["spec"]["template"]["spec"]
    (container,), (volume,) = pod["containers"], pod["volumes"]
    settings = {variable["name"]: variable["value"] for variable in container["env"]}
    usage = subprocess.check_output([BINARY, "serve", "--help"], text=True)
    work, transfer = (
        int(re.search(rf"--{flag} <.*?default: (\d+)s", usage, re.DOTALL)[1])
        for flag in ["timeout", "body-timeout"]
    )
    grace = int(settings["PATSORT_SHUTDOWN_GRACE"].removesuffix("s"))
    assert work + 2 * transfer <= grace
    assert (
        container["lifecycle"]["preStop"]["sleep"]["seconds"] + grace < pod["terminationGracePeriodSeconds"]
    )
    assert container["volumeMounts"] == [{"name": volume["name"], "mountPath": settings["PATSORT_TEMP_DIR"]}]
    assert int(settings["PATSORT_MAX_TEMP"].removesuffix("GiB")) < int(
        volume["emptyDir"]["sizeLimit"].removesuffix("Gi")
    )
