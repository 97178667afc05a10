"""The variables of an OPC UA server, with their engineering units and descriptions."""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from asyncua import ua

from ingest.sources.opcua_link import Link
from ingest.sources.source import OfferedTag, SourceError, TagSearch

_MOST_NODES = 200_000
_PROPERTY = ua.NodeId(ua.ObjectIds.HasProperty)


def variables(link: Link, search: TagSearch, prefix: str) -> Iterator[OfferedTag]:
    """Those under Objects, less the server's own diagnostics."""
    waiting, seen = deque([link.client.nodes.objects]), {ua.NodeId(ua.ObjectIds.Server)}
    while waiting:
        for child in _children(waiting.popleft()):
            node_id = ua.NodeId(child.NodeId.Identifier, child.NodeId.NamespaceIndex)
            if node_id in seen or child.ReferenceTypeId == _PROPERTY:
                continue
            seen.add(node_id)
            waiting.append(node := link.client.get_node(node_id))
            name, label = node_id.to_string(), child.DisplayName.Text or child.BrowseName.Name or ""
            is_wanted = name.startswith(prefix) and search.finds(name.removeprefix(prefix), label)
            if is_wanted and child.NodeClass == ua.NodeClass.Variable and node_id.NamespaceIndex:
                yield OfferedTag(name, label, _unit(node), _description(node))
        if len(seen) > _MOST_NODES:
            raise SourceError(f"The server has over {_MOST_NODES:,} nodes, too many to list. Name yours in `tags`.")


def _children(node: Any) -> list[Any]:
    """A branch that this account may not see hides no other."""
    with suppress(ua.UaStatusCodeError):
        return list(node.get_children_descriptions(nodeclassmask=ua.NodeClass.Object | ua.NodeClass.Variable))
    return []


def _unit(node: Any) -> str:
    with suppress(ua.UaStatusCodeError):
        units = node.get_child("0:EngineeringUnits").read_value()
        return getattr(getattr(units, "DisplayName", None), "Text", None) or ""
    return ""


def _description(node: Any) -> str:
    with suppress(ua.UaStatusCodeError):
        return getattr(node.read_description(), "Text", None) or ""
    return ""
