import type { TextRequest, TextResponse } from './http.js'

export async function postText({ url, ...request }: TextRequest): Promise<TextResponse> {
  const response = await fetch(url, { ...request, method: 'POST' })
  return { status: response.status, text: await response.text() }
}
