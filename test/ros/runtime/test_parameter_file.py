import pytest
from rclpy.node import Node

from ips_fusion.errors import IpsError
from ips_fusion.ros.runtime.parameter_file import ParameterFile, ignored_files
from ips_fusion.ros.runtime.rclpy_internals import given_parameters


def written(tmp_path, text):
    (path := tmp_path / "params.yaml").write_text(text)
    return path


def test_values_are_those_that_ros_itself_reads(graph, tmp_path):
    texts = ["1", "-2", "1.5", "1e-3", ".5", "0x10", "True", "off", "y", "1_000", "10:20", "box"]
    texts += ['"1"', "'true'", '""', "/a b/é", "[a, b]", "[1.5, 2.5]", "{y: 1.0, z: {w: 2}}"]
    lines = "".join(f"      p{number}: {text}\n" for number, text in enumerate(texts))
    path = written(tmp_path, f"r1:\n  amcl:\n    ros__parameters:\n{lines}")
    arguments = ["--ros-args", "--params-file", str(path)]
    node = graph.add(Node("amcl", namespace="r1", cli_args=arguments))
    ours, theirs = ParameterFile(path).of("/r1", "amcl"), given_parameters(node, ())
    assert len(ours) == len(texts) + 1
    assert {k: repr(v) for k, v in ours.items()} == {k: repr(v) for k, v in theirs.items()}


def test_what_is_given_twice_counts_as_it_does_for_ros(graph, tmp_path):
    text = "amcl: {ros__parameters: {a: 1, b: 1, a: 2}}\namcl: {ros__parameters: {b: 3, c: 3}}"
    arguments = ["--ros-args", "--params-file", str(path := written(tmp_path, text))]
    theirs = given_parameters(graph.add(Node("amcl", cli_args=arguments)), ())
    assert ParameterFile(path).of("/", "amcl") == theirs == {"a": 2, "b": 3, "c": 3}


def test_the_more_exact_section_wins_whatever_the_order(tmp_path):
    text = """
    /r1/amcl: {ros__parameters: {a: full}}
    amcl: {ros__parameters: {a: plain, b: plain}}
    /**: {ros__parameters: {a: any, b: any, c: any, d: any}}
    /*/amcl: {ros__parameters: {d: one deep}}
    /r2/amcl: {ros__parameters: {a: other}}
    """
    file = ParameterFile(written(tmp_path, text))
    assert file.of("/r1", "amcl") == {"a": "full", "b": "plain", "c": "any", "d": "one deep"}
    assert file.of("/", "amcl") == {"a": "plain", "b": "plain", "c": "any", "d": "any"}
    assert set(file.of("/r1", "map_server").values()) == {"any"}


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("amcl:\n  rate: 5", "line 2: rate must stand under a node's name and ros__parameters"),
        ("ros__parameters: {rate: 5}", "line 1: ros__parameters must stand under a node's name"),
        ("amcl: [", "not valid YAML"),
    ],
)
def test_a_bad_file_is_named_with_its_line(tmp_path, text, complaint):
    with pytest.raises(IpsError, match=complaint):
        ParameterFile(written(tmp_path, text))


@pytest.mark.parametrize(
    "section", ["amcl", "/r1/amcl", "r1/amcl", "/**", "/*/amcl", "/*", "other"]
)
@pytest.mark.parametrize("namespace", ["/", "/r1"])
def test_a_file_is_named_as_ignored_exactly_when_ros_ignores_it(
    graph, tmp_path, section, namespace
):
    path = written(tmp_path, f"'{section}':\n  ros__parameters:\n    tag_x: 0.2\n")
    arguments = ["--ros-args", "--params-file", str(path)]
    node = graph.add(Node("amcl", namespace=namespace, cli_args=arguments))
    assert len([*ignored_files(arguments, namespace, "amcl")]) == (not given_parameters(node, ()))
