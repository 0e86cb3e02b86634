import { refuseAsLeftOut } from '../api/left-out.js'
import type * as full from './explain.js'

export const explainWrite: typeof full.explainWrite = () => refuseAsLeftOut('explaining a write')
