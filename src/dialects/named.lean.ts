import { refuseAsLeftOut } from '../api/left-out.js'
import type * as full from './named.js'

export const writeNamed: typeof full.writeNamed = () => refuseAsLeftOut('client.write')
