from dataclasses import replace

import pytest
from nav_msgs.srv import GetMap

from ips_fusion.errors import IpsError
from ips_fusion.ros.io.endpoints import make
from ips_fusion.ros.io.maps import to_plan
from ips_fusion.ros.nodes.map_server import MapServer
from ips_fusion.site.storage import save_floor
from support.graph import demo_site, map_and_beacons

FLOOR = demo_site().floor()
ROOM = pytest.approx((-0.1, -0.1, 8.1, 5.1))


def served(graph):
    grid = graph.call(GetMap, "map_server/map").map
    return to_plan(grid).bounds if grid.data else None


def test_the_map_server_is_latched_and_follows_the_floor(graph, tmp_path):
    upstairs = replace(FLOOR.plan, occupancy=FLOOR.plan.occupancy[:50, :80], origin=(3.0, -2.0))
    save_floor(tmp_path / "site", FLOOR)
    save_floor(tmp_path / "site", replace(FLOOR, name="first", plan=upstairs))
    graph.node(MapServer, site=str(tmp_path / "site"))
    plans = graph.listen("map", convert=to_plan)
    graph.until(lambda: plans)
    for floor in ("no such floor", "first"):
        graph.publish("status", make.status(1.0, "tracking", floor, ""))
    graph.until(lambda: len(plans) == 2)
    for heard, saved in zip(plans, (FLOOR.plan, upstairs), strict=True):
        assert heard.bounds == pytest.approx(saved.bounds)
        assert (heard.occupancy == saved.occupancy).all()


def test_a_manager_can_take_it_round_its_lifecycle_and_onto_another_map(graph, tmp_path):
    graph.node(MapServer, autostart=False)
    plans = graph.listen("map", convert=to_plan)
    assert graph.state("map_server") == "unconfigured"
    assert graph.change_state("configure", "map_server")
    assert (served(graph), plans) == (None, [])
    assert graph.change_state("activate", "map_server")
    assert graph.until(lambda: plans)[0].bounds == served(graph) == pytest.approx(FLOOR.plan.bounds)
    for step in ("deactivate", "cleanup"):
        assert graph.change_state(step, "map_server")
    assert graph.set_parameter("map", "/no/such/map.yaml", "map_server").successful
    assert not graph.change_state("configure", "map_server")
    assert graph.set_parameter("map", map_and_beacons(tmp_path)[0], "map_server").successful
    for step in ("configure", "activate"):
        assert graph.change_state(step, "map_server")
    assert graph.until(lambda: plans[1:])[0].bounds == served(graph) == ROOM


def test_yaml_filename_is_served_unless_the_site_has_a_plan(graph, tmp_path):
    save_floor(tmp_path / "bare", replace(FLOOR, plan=None))
    room, _ = map_and_beacons(tmp_path)
    for site, bounds in [
        ({"site": ""}, ROOM),
        ({"site": str(tmp_path / "bare")}, ROOM),
        ({}, pytest.approx(FLOOR.plan.bounds)),
    ]:
        node = graph.node(MapServer, yaml_filename=room, **site)
        assert served(graph) == bounds
        graph.remove(node)


def test_one_map_cannot_stand_for_several_floors(graph, tmp_path):
    for name in ("ground", "first"):
        save_floor(tmp_path / "site", replace(FLOOR, name=name))
    with pytest.raises(IpsError, match="it has several floors"):
        graph.node(MapServer, site=str(tmp_path / "site"), map=map_and_beacons(tmp_path)[0])


def test_load_map_serves_a_good_file_and_keeps_the_old_map_after_a_bad_one(graph, tmp_path):
    kind = pytest.importorskip("nav2_msgs.srv", reason="nav2_msgs is not installed").LoadMap
    graph.node(MapServer)
    plans, (room, _) = graph.listen("map", convert=to_plan), map_and_beacons(tmp_path)
    for url, result in [
        ("/no/such/map.yaml", kind.Response.RESULT_MAP_DOES_NOT_EXIST),
        ("package://absent/map.yaml", kind.Response.RESULT_MAP_DOES_NOT_EXIST),
        ("package://ips_fusion/config/nav2.yaml", kind.Response.RESULT_INVALID_MAP_METADATA),
    ]:
        assert graph.call(kind, "map_server/load_map", map_url=url).result == result
    assert served(graph) == pytest.approx(FLOOR.plan.bounds)
    answer = graph.call(kind, "map_server/load_map", map_url=f"file://{room}")
    assert (answer.result, to_plan(answer.map).bounds) == (kind.Response.RESULT_SUCCESS, ROOM)
    graph.until(lambda: plans and plans[-1].bounds == ROOM)
