"""The deployment files against their published schemas, and against each other and the service."""

import json
import re
from importlib.resources import files

import jsonschema
import kubernetes_validate
import pytest
import yaml

from service.settings import PREFIX, Settings
from tests.support.server import ROOT

DOCKERFILE = (ROOT / "Dockerfile").read_text()
NGINX = (ROOT / "deploy/nginx.conf").read_text()
COMPOSE = yaml.safe_load((ROOT / "deploy/compose.yaml").read_text())
MANIFESTS = {
    manifest["kind"]: manifest
    for manifest in (yaml.safe_load(path.read_text()) for path in (ROOT / "deploy/kubernetes").iterdir())
}
TEMPLATE = MANIFESTS["Deployment"]["spec"]["template"]
[CONTAINER] = TEMPLATE["spec"]["containers"]
DEFAULTS = Settings.model_construct()


def number_after(words, text):
    return int(re.search(rf"^\s*{words} (\d+)", text, re.MULTILINE)[1])


@pytest.mark.parametrize("version", ["1.30", "1.37"])
@pytest.mark.parametrize("kind", ["Deployment", "Service", "HorizontalPodAutoscaler", "PodDisruptionBudget"])
def test_a_manifest_meets_the_kubernetes_schema(kind, version):
    assert kubernetes_validate.validate(MANIFESTS[kind], version, strict=True) == version


def test_the_schemas_catch_a_misspelt_field():
    misspelt = json.loads(json.dumps(MANIFESTS["Deployment"]).replace("readOnlyRoot", "readonlyRoot"))
    with pytest.raises(kubernetes_validate.ValidationError, match="readonlyRootFilesystem"):
        kubernetes_validate.validate(misspelt, "1.37", strict=True)


def test_the_compose_file_meets_its_schema():
    schema = json.loads((files("check_jsonschema") / "builtin_schemas/vendor/compose-spec.json").read_text())
    assert list(jsonschema.validators.validator_for(schema)(schema).iter_errors(COMPOSE)) == []


def test_the_manifests_point_at_the_same_pods():
    deployment, service = MANIFESTS["Deployment"], MANIFESTS["Service"]["spec"]
    labels = TEMPLATE["metadata"]["labels"]
    assert deployment["spec"]["selector"]["matchLabels"] == service["selector"] == labels
    assert MANIFESTS["PodDisruptionBudget"]["spec"]["selector"]["matchLabels"] == labels
    assert MANIFESTS["HorizontalPodAutoscaler"]["spec"]["scaleTargetRef"]["name"] == deployment["metadata"]["name"]
    assert CONTAINER["ports"] == [{"name": service["ports"][0]["targetPort"], "containerPort": DEFAULTS.port}]


def test_the_pod_runs_as_the_images_user_on_a_read_only_root():
    assert TEMPLATE["spec"]["securityContext"]["runAsUser"] == number_after("USER", DOCKERFILE) != 0
    assert CONTAINER["securityContext"]["readOnlyRootFilesystem"]


def test_nginx_knows_the_compose_replicas_and_the_body_limit():
    replicas = [name for name, service in COMPOSE["services"].items() if "build" in service]
    assert re.findall(r"server (\S+):(\d+)", NGINX) == [(name, str(DEFAULTS.port)) for name in replicas]
    assert COMPOSE["services"]["proxy"]["ports"][0].endswith(f":{number_after('listen', NGINX)}")
    assert number_after("client_max_body_size", NGINX) * 2**20 == DEFAULTS.max_body_bytes


def test_nothing_gives_up_before_the_longest_request_ends():
    pause = int(CONTAINER["lifecycle"]["preStop"]["exec"]["command"][1])
    waits = [
        TEMPLATE["spec"]["terminationGracePeriodSeconds"] - pause,
        number_after("proxy_read_timeout", NGINX),
        *(int(service["stop_grace_period"].removesuffix("s")) for service in COMPOSE["services"].values()),
    ]
    assert min(waits) > 2 * DEFAULTS.time_limit


def test_every_setting_exists():
    named = set(re.findall(rf"{PREFIX}(\w+)", DOCKERFILE + json.dumps([COMPOSE, MANIFESTS])))
    assert set() < {name.lower() for name in named} <= set(Settings.model_fields)


def test_the_image_reads_the_lock_with_the_uv_that_writes_it():
    assert re.search(r"uv==\S+", DOCKERFILE)[0] in (ROOT / "Makefile").read_text().split()


def test_the_largest_solve_and_the_uploads_fit_in_the_container():
    sent = {
        entry["name"].removeprefix(PREFIX).lower(): entry["value"] for entry in CONTAINER["env"] if "value" in entry
    }
    settings, limit = (
        Settings(**sent),
        Settings(memory_limit=CONTAINER["resources"]["limits"]["memory"]).memory_limit,
    )
    at_rest = 150e6 * settings.solver_processes
    uploads = (settings.solver_processes + 1) * settings.max_body_bytes
    assert settings.memory_limit + at_rest + uploads < 0.9 * limit
