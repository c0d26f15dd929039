// Requests to the API. Paths are relative, so the page also works behind a proxy's prefix.

import { byId } from "./dom.js";

export class Problem extends Error {
  constructor(status, body) {
    super(body.detail ?? `The server answers ${status}.`);
    this.status = status;
    this.errors = body.errors ?? [];
  }
}

export const token = () => sessionStorage.getItem("token");

export async function send(path, options = {}) {
  const headers = { ...options.headers, ...(token() && { Authorization: `Bearer ${token()}` }) };
  let response;
  try {
    response = await fetch(path, { ...options, headers });
  } catch {
    throw new Problem(0, { detail: "The server can't be reached. Its jobs go on when it is back." });
  }
  if (response.status === 401) byId("sign-in").hidden = false;
  return response;
}

export async function request(path, options) {
  const response = await send(path, options);
  if (!response.ok) throw new Problem(response.status, await response.json().catch(() => ({})));
  return response;
}

export const json = async (path, options) => (await request(path, options)).json();

export function onSignIn(then) {
  byId("sign-in").onsubmit = (event) => {
    event.preventDefault();
    sessionStorage.setItem("token", byId("token").value.replace(/[^!-~]/g, ""));
    byId("token").value = "";
    byId("sign-in").hidden = true;
    then();
  };
}
