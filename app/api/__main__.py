"""Prints the OpenAPI document."""

import json

from app.api.main import routed_app

if __name__ == "__main__":
    print(json.dumps(routed_app().openapi(), indent=1))
