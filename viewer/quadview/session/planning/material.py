"""The former name of ``sources.check_sources``."""

from quadview.session.planning.sources import check_sources

survey = check_sources
