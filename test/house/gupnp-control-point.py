"""Finds a renderer with GUPnP, casts two URLs to it, and prints what happens: INTERFACE FIRST_URL NEXT_URL."""
import sys

import gi

gi.require_version("GUPnP", "1.6")
from gi.repository import GLib, GObject, GUPnP

interface, first, following = sys.argv[1:]


def call(service, name, **arguments):
    values = [GObject.Value(str, value) for value in ("0", *arguments.values())]
    action = GUPnP.ServiceProxyAction.new_from_list(name, ["InstanceID", *arguments], values)
    service.call_action(action, None).get_result_list([], [])


def on_introspection(service, result):
    print("actions:", *sorted(service.introspect_finish(result).list_action_names()), flush=True)


def on_device(_, device):
    global transport
    print("found:", device.get_friendly_name(), flush=True)
    transport = device.get_service("urn:schemas-upnp-org:service:AVTransport:1")
    transport.introspect_async(None, on_introspection)
    transport.add_notify("LastChange", GObject.TYPE_STRING, lambda _, __, value: print(value, flush=True))
    transport.set_subscribed(True)
    call(transport, "SetAVTransportURI", CurrentURI=first, CurrentURIMetaData="")
    call(transport, "Play", Speed="1")
    call(transport, "SetNextAVTransportURI", NextURI=following, NextURIMetaData="")


context = GUPnP.Context.new(interface, 0)
point = GUPnP.ControlPoint.new(context, "urn:schemas-upnp-org:device:MediaRenderer:1")
point.connect("device-proxy-available", on_device)
point.set_active(True)
GLib.MainLoop().run()
