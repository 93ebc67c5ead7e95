"""Whatever a client sends, the API answers in the shapes of its own schema and never with a 5xx."""

import hypothesis
import pytest
import schemathesis
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import content_type_conformance, response_schema_conformance

from searchsite.api import api
from searchsite.wsgi import application
from tests.support.api import bearer, error_of, new_key, picture

CHECKS = [not_a_server_error, content_type_conformance, response_schema_conformance]
AWKWARD = [
    "\0",
    "a\0b",
    "%ED%A0%80",
    "\U0010ffff",
    "-1",
    "0",
    str(2**63),
    "9" * 5000,
    "1e999",
    "nan",
]

pytestmark = pytest.mark.usefixtures("transactional_db", "pictures", "short_dow")


@pytest.fixture(autouse=True)
def no_rate_limit(settings):
    settings.SPARSESEARCH_UPLOAD_RATE = 10**6


@pytest.mark.slow
def test_schemathesis_finds_no_server_error(keyed):
    keyed.post("/api/v1/collections/images/reindex", {}, "application/json")
    # Its WSGI client asks for gzip but cannot read it.
    headers = bearer(new_key("fuzzer")) | {"Accept-Encoding": "identity"}
    schema = schemathesis.openapi.from_wsgi("/api/v1/openapi.json", application)
    succeeded = set()

    def fuzz(operation, mode):
        @hypothesis.settings(max_examples=25, suppress_health_check=list(hypothesis.HealthCheck))
        @hypothesis.given(operation.as_strategy(generation_mode=mode))
        def send(case):
            # Random bytes never decode, which would leave the rest of an upload untried.
            if mode.is_positive and case.media_type == "multipart/form-data":
                case.body["image"] = picture("teal").read()
            response = case.call_and_validate(headers=headers, checks=CHECKS)
            if response.status_code < 300:
                succeeded.add(operation.definition.raw["operationId"])

        send()

    for result in schema.get_all_operations():
        operation = result.ok()
        fuzz(operation, schemathesis.GenerationMode.POSITIVE)
        if operation.query or operation.path_parameters or operation.body:
            fuzz(operation, schemathesis.GenerationMode.NEGATIVE)

    assert {"search_by_upload", "search_images", "add_image", "list_images"} < succeeded


@pytest.mark.slow
def test_awkward_values_in_any_parameter_are_answered_or_refused(keyed, pictures):
    """Each goes into a request that is otherwise sound, so it gets past the first check."""
    sound = {"id": pictures["red"].pk, "name": "images", "date": "2008-10-28", "colors": "red"}
    tried = set()
    for path, operations in api.get_openapi_schema()["paths"].items():
        for method, operation in operations.items():
            names = [parameter["name"] for parameter in operation["parameters"]]
            if operation["operationId"] == "add_image":
                names = ["title", "caption", "author", "licence", "source_url"]
            for name, value in ((name, value) for name in names for value in AWKWARD):
                values = {key: sound[key] for key in names if key in sound} | {name: value}
                query = "&".join(f"{key}={given}" for key, given in values.items())
                address = f"{path.format(**values)}?{query}".replace("\0", "%00")
                if "multipart/form-data" in str(operation.get("requestBody")):
                    response = keyed.post(address, {"image": picture("teal")})
                else:
                    response = keyed.generic(method.upper(), address)
                if response.status_code >= 300:
                    assert response.status_code in (400, 404), (address, response.content)
                    error_of(response, response.status_code)
                tried.add(name)

    assert {"text", "folder", "series", "after", "id", "title"} < tried
