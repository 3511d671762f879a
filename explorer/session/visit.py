"""A tab's coming and going. Each load of the page is a new session, which takes over the work of the last."""

import asyncio
from collections.abc import Mapping

from explorer.running.keeping import KEPT_MINUTES, new_key
from explorer.session.session import Session

GONE = (
    f"The server no longer holds this tab's work: it keeps that for {KEPT_MINUTES} minutes, and not across a restart. "
    "The address alone cannot rebuild that search, so it is back at its start."
)


class Visit:
    """One load of the page. The browser keeps `key`, and shows it at the tab's next load."""

    def __init__(self, session: Session, query: Mapping[str, str]) -> None:
        self.session, self.key, self._query, self._arrived = session, new_key(), query, False

    def arrive(self, last_key: str, *, same_address: bool) -> None:
        """Go on where the tab was. If it has come by another link, that wins, and only its own data comes along."""
        session, keeper = self.session, self.session.host.keeper
        if self._arrived:
            return
        self._arrived, before = True, keeper.claim(last_key)
        keeper.enter(self.key, session)
        if before is not None and same_address:
            session.take_over(before)
            before.runner.tell("This search has moved to another tab. Press Reset to start it again here.")
        elif before is not None:
            own = {key: source for key, source in before.sources.items() if key not in session.sources}
            session.sources = {**own, **session.sources}
            before.close()
            if self._query.get("example") in own:
                session.open(self._query)
            session.settings.param.trigger("source")
        elif same_address and self._query.get("example") in session.sources and "node" not in self._query:
            session.runner.tell(GONE)

    def leave(self) -> None:
        """The server has given up on the connection. Call it on the server's thread."""
        session, keeper = self.session, self.session.host.keeper
        if keeper.claim(self.key) is not None:
            session.rest()
            kept = Session(session.host)  # Which, unlike this one, holds on to no widgets.
            kept.take_over(session)
            keeper.leave(self.key, kept)
            asyncio.get_running_loop().call_later(60 * KEPT_MINUTES, keeper.drop, self.key)
        session.close()
