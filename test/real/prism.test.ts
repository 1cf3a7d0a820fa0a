import { readFileSync } from "node:fs"
import { join } from "node:path"
import { createClient, operations } from "callsheet"
import { apiKeyAuth, bearerAuth } from "callsheet/auth"
import { describe, expect, it } from "vitest"
import { generate } from "../support/openapi.ts"
import { root } from "../support/programs.ts"
import { freePort } from "../support/server.ts"
import { runtime, start } from "./support/services.ts"

const uuid = "efdbb9d1-02c2-4bc3-afb7-6788d8782b1e"
const pet = { name: "Rex", photoUrls: ["a"], tags: [{ name: "dog" }], status: "available" }
const user = { username: "ada", userStatus: 1 }
const byPet = { params: { petId: 1 } }
const byOrder = { params: { orderId: 1 } }
const byName = { params: { username: "ada" } }
const byBooking = { params: { bookingId: uuid } }

const petstore = {
  addPet: { body: pet },
  updatePet: { body: pet },
  findPetsByStatus: { query: { status: ["available", "sold"] } },
  findPetsByTags: { query: { tags: ["a", "b"] } },
  getPetById: byPet,
  updatePetWithForm: { ...byPet, body: { name: "Rex the 2nd" } },
  deletePet: { ...byPet, headers: { api_key: "key" } },
  uploadFile: { ...byPet, body: { additionalMetadata: "a", file: new File(["png"], "a.png") } },
  getInventory: {},
  placeOrder: { body: { petId: 1, status: "placed" } },
  getOrderById: byOrder,
  deleteOrder: byOrder,
  createUser: { body: user },
  createUsersWithArrayInput: { body: [user] },
  createUsersWithListInput: { body: [user] },
  loginUser: { query: { username: "ada", password: "a b" } },
  logoutUser: {},
  getUserByName: byName,
  updateUser: { ...byName, body: user },
  deleteUser: byName,
}
const card = {
  object: "card",
  name: "A",
  number: "4242424242424242",
  cvc: 123,
  exp_month: 12,
  exp_year: 2030,
  address_country: "gb",
}
const trainTravel = {
  "get-stations": {},
  "get-trips": {
    query: { origin: uuid, destination: uuid, date: "2030-02-01T09:00:00Z", dogs: true },
  },
  "get-bookings": {},
  "create-booking": { body: { trip_id: uuid, passenger_name: "Ada" } },
  "get-booking": byBooking,
  "delete-booking": byBooking,
  "create-booking-payment": {
    ...byBooking,
    body: { amount: 49.99, currency: "gbp", source: card },
  },
}

/** These have a body but no `consumes`, and Prism then refuses a body of any type. */
const withoutConsumes = [
  "placeOrder",
  "createUser",
  "createUsersWithArrayInput",
  "createUsersWithListInput",
  "updateUser",
]

describe.each(["zod", "valibot"])("a %s client calls Prism", (validator) => {
  it.each([
    ["2.0/json/petstore.json", petstore, withoutConsumes],
    ["3.0/json/petstore.json", petstore, []],
    [
      "3.1/json/petstore.json",
      { ...petstore, uploadFile: { ...byPet, body: new Blob(["png"]) } },
      [],
    ],
    ["3.1/json/train-travel.json", trainTravel, []],
  ])("for every operation of %s", async (name, calls, exceptions) => {
    const path = join(root, "node_modules/@readme/oas-examples", name)
    const port = await freePort()
    const prism = [
      runtime("@stoplight/prism-cli/dist/index.js"),
      "mock",
      "--errors",
      "-h",
      "127.0.0.1",
      "-p",
      `${port}`,
      path,
    ]
    const { url } = await start(process.execPath, prism, port)
    const { api } = await generate(path, { validator })
    const plugins = [
      bearerAuth({ token: "token" }),
      apiKeyAuth({ apiKey: "key", apiKeyName: "api_key" }),
    ]
    const actions = operations(createClient({ baseUrl: url, plugins, endpoints: api.endpoints }))
    expect(Object.keys(actions).sort()).toEqual(Object.keys(calls).sort())

    const failures = []
    for (const item of Object.values(JSON.parse(readFileSync(path, "utf8")).paths)) {
      for (const { operationId, responses } of Object.values(item).filter(
        (one) => one.operationId,
      )) {
        const { ok, error, headers } = await actions[operationId](calls[operationId])
        // Where a document lists no success, Prism answers a good request with a listed error.
        const listsNoSuccess = !Object.keys(responses).some((status) => /^2|default/.test(status))
        const isAsListed = ok || (listsNoSuccess && error.status in responses)
        const violations = headers?.get("sl-violations")
        if (!isAsListed || violations)
          failures.push([operationId, error?.message, error?.body, violations])
      }
    }
    const unsupported = expect.stringContaining("No supported content types")
    expect(failures).toEqual(
      exceptions.map((id) => [id, expect.anything(), expect.anything(), unsupported]),
    )
  })
})
