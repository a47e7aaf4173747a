"""Serve OAI-PMH, which is the same for staff and visitors."""

from urllib.parse import parse_qsl

from flask import Blueprint, Response, request

from horreo.access import oai
from horreo.access.web.request_context import context
from horreo.access.web.security import POLICY

routes = Blueprint("oai", __name__)


@routes.route("/oai", methods=["GET", "POST"])
def respond() -> Response:
    sent = request.get_data() if request.method == "POST" else request.query_string
    arguments = parse_qsl(sent.decode(errors="replace"), keep_blank_values=True)
    reply = oai.respond(context().store, arguments, oai.SiteUrls(context().base))
    # A record may include a supplier's own XML. The sandbox stops a browser from running any XHTML or SVG in it.
    return Response(reply, mimetype="text/xml", headers={"Content-Security-Policy": f"{POLICY}; sandbox"})
