"""The job that indexes the campaign's files, and that remembers them from run to run."""

from functools import cached_property
from pathlib import Path

from gdvflow.archives.outcomes import Fetched, read_manifest
from gdvflow.preprocess.index import Index
from gdvflow.preprocess.reuse import Reuse, Wanted
from gdvflow.preprocess.seen import Seen
from gdvflow.provenance.records import File
from gdvflow.runtime.jobs.job import Job
lazy from gdvflow.preprocess.revision import Reviser


class IndexJob(Job):
    @cached_property
    def seen(self) -> Seen:
        return Seen(Path("work/.seen.json"), self.params.code)

    def digest(self, path: Path) -> str:
        return self.seen.sha256(path)

    def enter_reduced(self, index: Index) -> None:
        """Of a campaign that keeps its station-days, or takes those of other runs."""
        if not self.params.wanted:
            return
        downloads = self._downloads("fetched_observations") | self._downloads("fetched_orbits")
        given = {path: self.digest(path) for path in (*self.inputs("antex"), *self.inputs("metadata"))}
        wanted = Wanted(
            **self.params.wanted,
            given_standards=[*given.values()],
            fetched_standards=[*self._downloads("fetched_standards").values()],
        )
        standards = [
            *self._list_standards("antex", "antex"),
            *self._list_standards("metadata", "satellite_metadata"),
        ]
        index.standards = [file.as_json() for file in standards]
        runs = [*map(Path, self.params.runs)]
        cache_key = " ".join([self.params.code, *(file.sha256 for file in standards)])
        revision_cache = Seen(Path("work/.revisions.json"), cache_key)
        reviser = Reviser(standards, runs, revision_cache)
        if self.params.keep_reduced:
            reviser.archive_current_antex()
        reuse = Reuse(index, wanted, lambda path: downloads.get(path) or self.digest(path), reviser)
        reuse.enter(self.params.keep_reduced, runs)
        revision_cache.write()

    def _list_standards(self, input_name: str, product: str) -> list[File]:
        """Return the user's files of the input ``input_name``, or else the downloads of ``product``."""
        if paths := dict.fromkeys(self.inputs(input_name)):
            return [File(str(path), self.digest(path)) for path in paths]
        outcomes = read_manifest(self.inputs_by_day("fetched_standards")[product]).values()
        return [
            File(str(outcome.path), outcome.sha256) for outcome in outcomes if isinstance(outcome, Fetched)
        ]

    def _downloads(self, name: str) -> dict[Path, str]:
        outcomes = (one for manifest in self.inputs(name) for one in read_manifest(manifest).values())
        return {one.path: one.sha256 for one in outcomes if isinstance(one, Fetched)}
