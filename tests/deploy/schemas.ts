// The types that dashboards and manifests must have. tests/e2e/schemas.py writes each file out as a
// literal of one of these, so that the compiler refuses unknown keys as well as wrong values.
import type * as grafana from "@grafana/schema";
import type * as barGauge from "@grafana/schema/dist/types/raw/composable/bargauge/panelcfg/x/BarGaugePanelCfg_types.gen.js";
import type * as stat from "@grafana/schema/dist/types/raw/composable/stat/panelcfg/x/StatPanelCfg_types.gen.js";
import type * as timeSeries from "@grafana/schema/dist/types/raw/composable/timeseries/panelcfg/x/TimeSeriesPanelCfg_types.gen.js";

export type { IDeployment as Deployment } from "kubernetes-models/apps/v1";
export type { IPodDisruptionBudget as PodDisruptionBudget } from "kubernetes-models/policy/v1";
export type {
  IConfigMap as ConfigMap,
  INamespace as Namespace,
  IService as Service,
} from "kubernetes-models/v1";

// JSON holds an enumeration's values, not its members.
type AsJson<T> = T extends string
  ? `${T}`
  : T extends object
    ? { [Key in keyof T]: AsJson<T[Key]> }
    : T;

// A data source's own query fields are not in Grafana's schema.
interface PrometheusQuery extends grafana.DataQuery {
  expr: string;
  legendFormat?: string;
  instant?: boolean;
}

type Panel<Type, Options> = Omit<grafana.Panel, "type" | "options" | "targets"> & {
  type: Type;
  options: Partial<Options>;
  targets: PrometheusQuery[];
};

export type Dashboard = AsJson<
  Omit<grafana.Dashboard, "panels"> & {
    panels: Array<
      | Panel<"stat", stat.Options>
      | Panel<"bargauge", barGauge.Options>
      | Panel<"timeseries", timeSeries.Options>
    >;
  }
>;
