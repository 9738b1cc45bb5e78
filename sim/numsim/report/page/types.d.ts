// The data that report.cc and answer_data.cc put into the page.

declare const d3: any;

type Cell = number | string | null;

interface Table {
  columns: string[];
  rows: Cell[][];
}

// As in result.proto.
interface Result {
  [figure: string]: any;
  status: string;
  warnings: string[];
  conflict: string[];
  events: {at: number, description: string, seconds_to_converge?: number, worst_overload?: number}[];
}

interface Run {
  name: string;
  result: Result;
  progress: Table | null;
}

interface Place {
  name: string;
  latitude: number | null;
  longitude: number | null;
}

// Lists are by period. The ends are positions in `nodes`, or -1.
interface Link {
  name: string;
  from: number;
  to: number;
  capacity: number[];
  load: number[];
  price: number[];
}

interface Flow {
  name: string;
  rate: number[];
  price: number[];
  links: string[];
  contracts: {first: number, last: number, amount: number, delivered: number, subsidy: number}[];
}

interface Answer {
  periods: number;
  nodes: Place[];
  links: Link[];
  flows: Flow[];
  rateQuantiles: number[];
  loadQuantiles: number[];
}

// As in trace.proto. In place of a list, `rows` may be 1 for one each, or 0 for one that serves all.
interface Wave {
  round: number;
  type: string;
  kind: string;
  columns: string[];
  blocks: {peer: number, steps: number[], rows: number | number[], values: number[]}[];
  transits: {from: number[], to: number[], sent: number[], received: number[], fate: number[], ack: number[],
             firstRow: number[], rows: number[], values: number[]} | null;
}

interface Messages {
  names: string[];
  periods: number;
  lanes: number[];
  hops: number[];
  links: number[];
  waves: Wave[];
  untilRound: number | null;
}

interface Data {
  title: string;
  runs: Run[];
  answer?: Answer | null;
  messages?: Messages | null;
  control?: Table | null;
  sweep?: Table;
  sweepRuns?: number;
}

// One message to or from the chosen agent. Without an emulated network, times count waves.
interface Message {
  round: number;
  type: string;
  from: number;
  to: number;
  sent: number;
  received: number | null;
  fate: string;
  payload: string;
}

interface Curve {
  name: string;
  points: number[][];
}

interface ChartOptions {
  title: string;
  x: string;
  logX?: boolean;
  logY?: boolean;
  zero?: boolean;
  steps?: boolean;
  dots?: boolean;
  level?: {at: number, label: string};
  marks?: {at: number, label: string}[];
}

interface Column<Row> {
  title: string;
  value: (row: Row) => Cell;
  show?: (value: any) => string;
}
