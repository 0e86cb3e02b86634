// @ts-expect-error axios exports its adapter, which is half its size, without types.
import xhrAdapter from 'axios/lib/adapters/xhr.js'
import type { TextRequest, TextResponse } from './http.js'

export async function postText(request: TextRequest): Promise<TextResponse> {
  if (xhrAdapter) return xhrAdapter({ ...request, method: 'post' })
  // A service worker has no XMLHttpRequest.
  const { url, data, headers, timeout } = request
  const signal = AbortSignal.any([request.signal, AbortSignal.timeout(timeout)])
  const response = await fetch(url, { method: 'POST', body: data, headers, signal })
  return { status: response.status, data: await response.text() }
}
