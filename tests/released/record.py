"""Records a release: `python -m tests.released.record v1`, in a checkout of that release with this directory in it.

With `--answers` it keeps the stored ledger and only asks again, which is how questions are added.
"""

import argparse
import shutil
from contextlib import closing

from tests.released import RELEASES, dumps, recordings, surface
from tests.released.asking import client_of
from tests.support import manual
from tests.support.processes import ROOT
from tests.support.servers import Server, embedded_server, sql


def record_ledger(release, server):
    recorded = release.RECORDED
    shutil.rmtree(recorded, ignore_errors=True)
    recorded.mkdir()
    with server.database() as url, client_of(url) as client:
        sent = release.story.play(client)
        shutil.copytree(client.directory / "kept", recorded / "files")
        client.command("export", recorded / "log.jsonl.gz")
        recordings.save(recorded / "sent.json.xz", sent)
        for kind, role in dumps.ROLES.items():
            sql(url, f"CREATE ROLE {role}")
            client.command("grant", role, "--as", kind)
        tokens = {role: client.token(role) for role in ("writer", "auditor", "operator")}
        tokens["revoked"] = client.command("token", "create", "gone", "--role", "operator").out.strip()
        client.command("token", "revoke", "gone")
        recordings.save(recorded / "database.json.xz", dumps.dump(url) | {"tokens": tokens})


def record_answers(release, server):
    recorded, questions = release.RECORDED, release.questions
    with server.database() as url, client_of(url, recorded / "files") as client:
        client.command("restore", recorded / "log.jsonl.gz")
        answers = {}
        for topic, asked in (questions.TOPICS | {"sequel": questions.SEQUEL}).items():
            answers[topic] = {question.name: question.ask(client) for question in asked}
            assert len(answers[topic]) == len(asked), f"two questions on {topic} have one name"
        recordings.save(recorded / "answers.json.xz", answers)
        described = {
            "exports": surface.exports(),
            "signatures": surface.signatures(),
            "commands": {command: surface.flags_of(client, command) for command in questions.COMMANDS},
            "routes": surface.routes(client),
        }
        recordings.save(recorded / "surface.json.xz", described)


def record_manual(release):
    directory = release.RECORDED / "manual"
    shutil.copytree(ROOT / "examples", directory / "examples", ignore=shutil.ignore_patterns("*.py", "__pycache__"))
    for name, script in manual.scripts().items():
        (directory / name).write_text(script, encoding="utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", choices=RELEASES)
    parser.add_argument("--answers", action="store_true")
    arguments = parser.parse_args()
    release = RELEASES[arguments.release]
    with embedded_server() as url, closing(Server(url)) as server:
        if not arguments.answers:
            record_ledger(release, server)
            record_manual(release)
        record_answers(release, server)


if __name__ == "__main__":
    main()
