"""What released versions stored and answered, which every later commit must keep to.

Each `v<N>` holds one format version: a made-up story, the questions asked of it, and in `recorded/` what the release
made of both. Recordings are never edited. `python -m tests.released.record v<N>` writes one, and must be run with the
code of that release. Nothing here imports a module that is not public.
"""

from tests.released import v1

RELEASES = {"v1": v1}
