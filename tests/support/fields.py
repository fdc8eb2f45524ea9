"""Finite-element results, as files."""

import csv
import io
import json

import numpy as np
from sqlalchemy import func, select

UPLOAD = "/v1/datasets/upload"
MATERIAL = {"id": "gh4169-20c"}


def count(engine, table):
    with engine.connect() as connection:
        return connection.scalar(select(func.count()).select_from(table))


def table(answer):
    return list(csv.DictReader(io.StringIO(answer.raise_for_status().content.decode("utf-8-sig"))))


def harmonics(nodes, steps):
    """Stress, in tenths of a MPa so that text holds it exactly."""
    rng, angle = np.random.default_rng(1), 2 * np.pi * np.arange(steps)[:, None] / steps
    mean, size, phase = (rng.normal(0, scale, (nodes, 1, 6)) for scale in (40, 150, 3))
    return (mean + size * np.sin(angle + phase)).round(1)


def npz(**arrays):
    np.savez(file := io.BytesIO(), **arrays)
    return file.getvalue()


def send(client, content, headers=None, **form):
    data = {name: each if isinstance(each, str) else json.dumps(each) for name, each in form.items()}
    return client.post(UPLOAD, files={"file": ("sent.dat", content)}, data=data, headers=headers)


def upload_field(client, stress, **arrays):
    content = npz(node=np.arange(len(stress)) + 1, stress_mpa=stress, **arrays)
    return send(client, content, kind="stress_field").raise_for_status().json()["id"]


def submit_field(client, field_id, criteria):
    body = {"material": MATERIAL, "field": {"id": field_id}, "criteria": criteria}
    return client.post("/v1/analyses/critical-plane-field", json=body).raise_for_status().json()["id"]
