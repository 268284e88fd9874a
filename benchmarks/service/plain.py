"""The baseline for one-spin requests: plain FastAPI and SQLAlchemy, with a durable commit a row."""

import os

from fastapi import FastAPI
from pydantic import BaseModel
from sqlalchemy import Column, Integer, MetaData, Table, Text, event, insert

from app.base.settings import Settings
from app.store.database import Database

database = Database(Settings(database_url=os.environ["FAIRWHEEL_DATABASE_URL"]).database)
engine = database.open_engine(20, at_peaks=20)
if database.is_sqlite:
    # As SQLite comes. Ours leave the checkpoints to `Database.write`.
    event.listen(engine, "connect", lambda raw, _: raw.execute("PRAGMA wal_autocheckpoint = 1000"))
rows = Table(
    "plain_spins",
    MetaData(),
    Column("id", Integer, primary_key=True),
    Column("wheel", Text),
    Column("outcome", Text),
    Column("spin_id", Text),
)
rows.create(engine, checkfirst=True)
app = FastAPI()


class Spin(BaseModel):
    outcome: str
    spin_id: str


@app.post("/v1/wheels/{wheel}/spins")
def add(wheel: str, spin: Spin) -> dict[str, int]:
    with engine.begin() as connection:
        connection.execute(insert(rows), {"wheel": wheel, **spin.model_dump()})
    return {"accepted": 1}
