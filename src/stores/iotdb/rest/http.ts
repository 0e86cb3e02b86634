// The browser's build takes http.browser.ts instead.
import axios from 'axios'

export interface TextRequest {
  readonly url: string
  readonly data: string
  readonly headers: Readonly<Record<string, string>>
  /** In milliseconds. */
  readonly timeout: number
  readonly signal: AbortSignal
}

export interface TextResponse {
  readonly status: number
  readonly data: string
}

/** Fails only if no answer comes, whatever its status. */
export function postText(request: TextRequest): Promise<TextResponse> {
  return axios.request({
    ...request,
    method: 'post',
    responseType: 'text',
    transformRequest: [],
    transformResponse: [],
    validateStatus: null,
    maxRedirects: 0,
    maxBodyLength: Number.POSITIVE_INFINITY,
  })
}
