"""A session of the page without a browser, since thirty Chromium tabs would measure only Chromium."""

import asyncio
import json
import re
import time
from typing import Any
from urllib.parse import urlsplit

from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

PATIENCE = 60  # Seconds.


class Student:
    """Speaks Bokeh's protocol over a real websocket, and acknowledges frames as the page does."""

    def __init__(self, socket: Any) -> None:
        self.socket, self.stage, self.title, self.controls = socket, "", "", ""
        self.changed = asyncio.Event()
        self.listener = asyncio.create_task(self._listen())

    @classmethod
    async def join(cls, url: str) -> "Student":
        """Open the page, and wait for its first picture."""
        page, address = (await AsyncHTTPClient().fetch(url)).body.decode(), urlsplit(url)
        token = re.findall(r'"token":\s*"([^"]+)"', page)[0]
        socket_url = f"ws://{address.netloc}{address.path}/ws"
        student = cls(await websocket_connect(socket_url, subprotocols=["bokeh", token], max_message_size=2**28))
        await asyncio.wait_for(student._greet(), PATIENCE)
        await student._until("Start")
        return student

    async def _greet(self) -> None:
        """Until there is an answer, as the page does."""
        while not self.controls:
            await asyncio.sleep(0.1)
            if self.listener.done():
                raise ConnectionError("The server closed the session.") from self.listener.exception()
            if self.stage and not self.controls:
                self.send({"type": "hello"})

    def _write(self, kind: str, content: Any) -> None:
        for part in ({"msgid": str(time.perf_counter_ns()), "msgtype": kind}, {}, content):
            self.socket.write_message(json.dumps(part))

    def send(self, message: dict[str, Any]) -> None:
        """As `stage.send` does."""
        entries = [["model", {"id": self.stage}], ["data", {"type": "map", "entries": list(message.items())}]]
        self._event("data_event", entries)

    def _event(self, name: str, entries: list[Any]) -> None:
        event = {"type": "event", "name": name, "values": {"type": "map", "entries": entries}}
        self._write("PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]})

    async def _listen(self) -> None:
        while (text := await self.socket.read_message()) is not None:
            content = json.loads(text) if isinstance(text, str) else {}
            if content.get("msgtype") == "ACK":
                self._write("PULL-DOC-REQ", {})
            if "doc" in content:
                self.stage = _stage_id(content["doc"])
                self._event("document_ready", [])
            for event in content.get("events", []):
                if event.get("attr") == "frame":
                    frame = json.loads(event["new"])
                    self.send({"type": "painted", "id": frame["id"]})
                    self.title = (frame["parts"].get("story") or {"title": self.title})["title"]
                    self.controls = (
                        json.dumps(frame["parts"]["controls"]) if "controls" in frame["parts"] else self.controls
                    )
                    self.changed.set()

    async def _until(self, title: str) -> None:
        while not self.title.startswith(title):
            self.changed.clear()
            await asyncio.wait_for(self.changed.wait(), PATIENCE)

    async def step(self) -> float:
        """Seconds from the click to the frame that shows the next node."""
        began, number = time.perf_counter(), json.loads(self.controls)["number"]
        self.send({"type": "step"})
        await self._until(f"Node {number + 1} ")
        return time.perf_counter() - began

    def leave(self) -> None:
        """Close the tab."""
        self.listener.cancel()
        self.socket.close()


def _stage_id(part: Any) -> str:
    if isinstance(part, dict) and part.get("attributes", {}).get("name") == "StageView":
        return str(part["id"])
    children = part.values() if isinstance(part, dict) else part if isinstance(part, list) else ()
    return next(filter(None, map(_stage_id, children)), "")
