const GONE = "the workbench is not answering; start npiplan serve again. Your work is kept in this browser";

/** Resolves to the JSON answer, or to `{ file }`. Every failure is an answer with `problems`. */
export async function ask(method, path, body) {
  const json = body !== undefined && !(body instanceof Blob);
  let response;
  try {
    response = await fetch(`api/${path}`, {
      method,
      body: json ? JSON.stringify(body) : body,
      headers: { Prefer: "status=200", ...(json && { "Content-Type": "application/json" }) },
    });
    if (response.headers.has("Content-Disposition")) return { file: await response.blob() };
    return await response.json();
  } catch {
    const message = response ? "npiplan itself failed; its terminal has the details" : GONE;
    return { state: "failed", problems: [{ message }] };
  }
}
