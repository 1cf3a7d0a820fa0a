from typing import Literal, Union

from fastapi import FastAPI, File, Form, Header, HTTPException, Response, UploadFile
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel, Field

app = FastAPI()


class Cat(BaseModel):
    kind: Literal["cat"]
    lives: int


class Dog(BaseModel):
    kind: Literal["dog"]
    name: str = Field(regex=r"^\w+$")


class Owned(BaseModel):
    pet: Union[Cat, Dog] = Field(discriminator="kind")


class Problem(BaseModel):
    detail: str


@app.post("/upload")
async def upload(note: str = Form(), file: UploadFile = File()):
    return {"note": note, "name": file.filename, "text": (await file.read()).decode()}


@app.get("/download", responses={200: {"content": {"image/png": {}}}})
def download():
    return Response(b"\x89PNG", media_type="image/png")


@app.get("/text", response_model=str)
def text():
    return PlainTextResponse("hello")


@app.get("/undeclared", response_class=Response)
def undeclared():
    return Response('{"a":1}', media_type="application/json")


@app.get("/tenant", response_model=str)
def tenant(x_tenant: str = Header()):
    return x_tenant


@app.post("/pets", response_model=Owned)
def pets(owned: Owned):
    return owned


@app.get("/items/{id}", responses={404: {"model": Problem}})
def item(id: int):
    raise HTTPException(404, f"No item {id}")
