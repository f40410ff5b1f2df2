import signal
import subprocess
import sys
import urllib.request

import pytest


def test_a_report_is_made_again_from_a_saved_result(cli, tmp_path):
    assert cli("solve", "france-paper", "--weeks", 4, "--out", "run").status == 0
    (tmp_path / "run/report.html").unlink()
    ran = cli("report", "run/result.json", "--extra-seconds", 0, "--json")
    assert ran.json == {"files": ["run/report.html"]}
    assert "Île-de-France" in (tmp_path / "run/report.html").read_text("utf-8")
    assert cli("report", "run", "--extra-seconds", 0, "--out", "brief.html").status == 0
    assert (tmp_path / "brief.html").is_file()
    assert cli("report", "run", "--extra-seconds", -1).status == 2


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("report", "missing.json"), "missing.json"),
        (("serve", "no-such-case"), "no-such-case"),
        (("serve", "--port", 0, "--max-solves", 0), "--max-solves"),
        (("serve", "--port", 70000), "choose another --port"),
    ],
)
def test_bad_input_is_named(cli, arguments, words):
    ran = cli(*arguments)
    assert (ran.status, words in ran.err) == (2, True)


@pytest.mark.skipif(sys.platform == "win32", reason="sends Ctrl-C as a signal")
def test_serve_listens_on_loopback_and_ends_quietly():
    command = [sys.executable, "-c", "from npiplan.cli import main; main()"]
    command += ["serve", "france-icu-shortage", "--port", "0"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        try:
            address = run.stdout.readline().split()[-1]
            assert address.startswith("http://127.0.0.1:")
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            assert (
                b"intensive care overrun" in direct.open(f"{address}api/start", timeout=60).read()
            )
            run.send_signal(signal.SIGINT)
            assert run.wait(60) == 0
            assert "Traceback" not in run.stderr.read()
        finally:
            run.kill()
