// What the routes under api/v1 return. docs/dashboard.md lists them.

export type Advisory = "coc" | "wl" | "wr" | "sl" | "sr";
export type Verdict = "safe" | "boundary" | "inconclusive" | "unsafe";

/** One screen of the dashboard. */
export interface View {
  title: string;
  root: HTMLElement;
  refresh(): Promise<void>;
  /** Its data never changes, so it is fetched once. */
  still?: boolean;
}

export interface Page<Row> {
  rows: Row[];
  total: number;
  page: number;
  page_size: number;
}

export interface Campaign {
  name: string;
  state: string;
  verdict: Verdict;
  partitions: number;
  done: number;
  safe: number;
  unsafe: number;
  boundary: number;
  inconclusive: number;
  real_counterexamples: number;
  verify: boolean;
  verified: number;
  /** The alarm, if the checker rejected a proof. */
  rejection: string | null;
  verdict_withdrawn: boolean;
  refine_pending: number;
  partitions_per_second: number;
  eta_seconds: number | null;
  created_at: string;
  finished_at: string | null;
  q_pos: number;
  q_vel: number;
  q_theta: number;
  v_own_min: number;
  v_own_max: number;
  v_int_min: number;
  v_int_max: number;
  networks_notice: string | null;
  /** The system that the verdict is about, and what a proof of it leaves open. */
  system: string;
  caveat: string;
  /** How the model departs from the paper's, if it does. */
  model_statement: string | null;
}

export interface Worker {
  name: string;
  state: string;
  threads: number;
  kernel: string;
  partitions_per_second: number;
  partitions: number;
  silent_seconds: number;
}

export interface Lease {
  campaign: string;
  worker: string;
  kind: string;
  partitions: number;
  tau_dot: number;
  v_own_lo: number;
  v_int_lo: number;
  seconds: number;
}

export interface Fleet {
  campaigns: Campaign[];
  workers: Worker[];
  worker_count: number;
  slowest: Lease[];
}

export interface SafetyMap {
  svg: string;
  /** One sentence for each tau_dot. */
  envelope: string[];
}

export interface Key {
  tau_dot: number;
  v_own_lo: number;
  v_int_lo: number;
  advisory: Advisory;
  x_lo: number;
  y_lo: number;
  heading_lo: number;
}

export interface Partition extends Key {
  verdict: Verdict | "pending";
  reason: string | null;
  counterexample_id: number | null;
}

export interface Counterexample extends Key {
  id: number;
  campaign: string;
  is_real: boolean;
  v_own: number;
  v_int: number;
  tau: number;
  closest_approach_ft: number;
  straight_would_miss: boolean;
}

export interface Frame {
  step: number;
  prev: Advisory;
  tau: number;
  advisory: Advisory;
  rho: number;
  theta_deg: number;
  psi_deg: number;
  tau_index: number;
  own_x: number;
  own_y: number;
  int_x: number;
  /** These are there if the model has errors or a delay. */
  flown?: Advisory;
  int_y?: number;
  int_heading_deg?: number;
  error_dx?: number;
  error_dy?: number;
  error_heading?: number;
  error_speed?: number;
  error_turn?: number;
  intruder_turn?: number;
}

export interface Replay {
  encounter: { rho: number; theta: number; psi: number; v_own: number; v_int: number; tau: number };
  closest_step: number;
  /** From the start to the closest instant, which may lie between two steps. */
  closest_seconds: number;
  seconds_early: number;
  model: Record<"position_error" | "heading_error" | "speed_error" | "turn_error" | "intruder_turn" | "pilot_delay", number>;
  model_statement: string | null;
  /** What `backreach replay` needs to fly it again. */
  flags: string;
  straight_approach_ft: number;
  summary: string;
  notice: string | null;
  steps: Frame[];
}

export interface Replayed {
  campaign: string;
  pair: Pick<Key, "tau_dot" | "v_own_lo" | "v_int_lo">;
  is_real: boolean;
  radius_ft: number;
  unquantized: Replay;
  /** Null if the campaign is about the unquantized system. */
  quantized: Replay | null;
}
