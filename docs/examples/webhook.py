#!/usr/bin/python3
"""Prints the JSON notifications that are posted to it on this machine: webhook.py PORT

A real recipient must also check each signature, and drop repeats. See docs/notifications.md.
"""

import contextlib
import http.server
import json
import sys


class Printer(http.server.BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        notification = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        print(notification["reason"], notification["summary"], notification.get("link", ""))
        sys.stdout.flush()
        self.send_response_only(204)
        self.end_headers()


if __name__ == "__main__":
    if len(sys.argv) != 2 or not sys.argv[1].isdigit():
        sys.exit(__doc__)
    with http.server.HTTPServer(("127.0.0.1", int(sys.argv[1])), Printer) as server:
        print(f"Listening on http://127.0.0.1:{server.server_port}", flush=True)
        with contextlib.suppress(KeyboardInterrupt):
            server.serve_forever()
