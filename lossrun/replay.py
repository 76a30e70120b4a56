"""Verify a published run: by its hashes, and by running it again from its kept inputs."""

from dataclasses import dataclass, field
from tempfile import TemporaryDirectory

from lossrun.api import run_flow
from lossrun.errors import LossrunError
from lossrun.objects.url import Place
from lossrun.store.manifest import MANIFEST, code_sha256, versions
from lossrun.store.run import open_run
from lossrun.store.verification import damage, differences, was_pruned


@dataclass(frozen=True)
class Verification:
    problems: list[str]
    changed_versions: list[str] = field(default_factory=list)  # no problem in themselves


def verify(folder: Place, replay: bool) -> Verification:
    if (found := damage(folder)) or not replay:
        return Verification(found)
    run = open_run(folder)
    for link in run.manifest.relied_on:
        if was_pruned(run.run_dir.parent, link.run_id):
            raise LossrunError(
                f"{run.run_id} cannot be replayed, as its data was compared with {link.run_id}, "
                "which has been pruned. Every hash matches. Restore that run to replay it."
            )
    with TemporaryDirectory(prefix="lossrun-replay-") as scratch:
        again = run_flow(
            run.flow, run.run_dir / MANIFEST, run.as_of, scratch, **run.manifest.parameters
        )
        found = list(differences(run, again))
    then = run.manifest.versions | {"source": run.manifest.code_sha256[:12]}
    now = versions() | {"source": code_sha256()[:12]}
    changed = [
        f"{name} {then[name]} is now {now.get(name)}"
        for name in then
        if then[name] != now.get(name)
    ]
    return Verification(found, changed)
