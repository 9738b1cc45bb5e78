// The data that run_data.cc and its neighbours put into the page.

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
  events: {at: number, description: string, seconds_to_settle?: number, seconds_to_converge?: number, worst_overload?: number}[];
}

interface Run {
  name: string;
  result: Result | null;  // Null if it is unfinished.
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
  priority: number;
  links: string[];
  contracts: {first: number, last: number, amount: number, delivered: number, subsidy: number}[];
}

interface Answer {
  periods: number;
  solved: boolean;   // If not, its rates, loads and prices mean nothing.
  bits: boolean;     // Rates are in bit/s.
  volumes: boolean;  // Contracts' amounts are rates times seconds.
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

// The first waves of one solve, and its agents.
interface Solve {
  names: string[];
  periods: number;
  lanes: number[];
  hops: number[];
  links: number[];
  waves: Wave[];
}

interface Messages {
  solves: Solve[];
  whole: boolean;  // They are all of the run's.
}

// By frame, or one value for all frames.
type Values = (number | null)[] | number | null;

// One agent in one period. A flow has only a rate, and a link only the rest.
interface Track {
  agent: string;
  period: number;
  rate?: Values;
  load?: Values;
  price?: Values;
  backlog?: Values;
  capacity?: Values;
}

interface Series {
  seconds: number[];
  rounds: number[];
  tracks: Track[];
}

// Each list of seconds is by cause.
interface CriticalPath {
  causes: string[];
  seconds: number[];
  messages: number;
  remark: string;
  agents: {name: string, seconds: number[]}[];
}

interface Changes {
  all: number;
  changed: number;
  rows: {name: string, before: number, after: number}[];
}

interface Sweep {
  table: Table;
  progress: (Table | null)[];  // By row.
  runs: number;                // The table may have fewer.
}

interface Data {
  title: string;
  runs: Run[];
  liveAt?: number | null;  // When a live page was written, in milliseconds since 1970.
  events?: {at: number, description: string}[];
  answer?: Answer | null;  // Of two runs, the second's.
  series?: Series | null;
  messages?: Messages | null;
  criticalPath?: CriticalPath | null;
  control?: Table | null;
  changes?: {flows: Changes, links: Changes} | null;
  sweep?: Sweep;
}

// The rest is the page's own.

type Choose = (agent: string) => void;

interface Mark {
  at: number;
  label: string;
}

// The frame that the map and the charts show.
interface Player {
  series: Series;
  answer: Answer;
  times: number[];  // By frame: simulated seconds, or else rounds.
  unit: string;
  marks: Mark[];
  frame: number;
  // Calls `show` now and at each move, for as long as the element is in the page.
  follow: (element: any, show: () => void) => void;
  moveTo: (frame: number) => void;
}

interface LinkState {
  capacity: number;
  load: number;
  price: number;
  backlog: number;
}

// A way to colour the links.
interface Colouring {
  name: string;
  colour: (state: LinkState, link: Link) => string;
  ramp: {colours: string[], ends: string[]};
  extra?: string[];  // A colour beyond the ramp, and its meaning.
}

interface Point {
  x: number;
  y: number;
}

interface Key {
  name: string;
  colour: string;
  dashes?: string | null;
}

interface Bar {
  name: string;
  parts: number[];
  range?: number[];
  label?: string;
}

// One message to or from the chosen agent. Without an emulated network, times count waves.
interface Message {
  round: number;
  type: string;
  from: string;
  to: string;
  other: number;  // The number, in its solve, of the end that is not the chosen agent.
  sent: number;
  received: number | null;
  fate: string;
  payload: string;
}

interface Curve {
  name: string;
  points: number[][];  // Each is x and y, and for a band its low and high.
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
  marks?: Mark[];
  showY?: (value: number) => string;
  player?: Player;
}

interface Column<Row> {
  title: string;
  value: (row: Row) => Cell;
  show?: (value: any) => string;
}
