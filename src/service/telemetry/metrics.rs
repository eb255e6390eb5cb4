//! The Prometheus series. No label takes a value that a client chose.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use prometheus_client::collector::Collector;
use prometheus_client::encoding::{DescriptorEncoder, EncodeLabelSet, EncodeMetric, prometheus_text};
use prometheus_client::metrics::MetricType;
use prometheus_client::metrics::counter::{ConstCounter, Counter};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::metrics::info::Info;
use prometheus_client::registry::{Metric, Registry};

use crate::engine::TreeCache;
use crate::engine::tree::Contents;
use crate::problem::Code;
use crate::resources::{Limits, TempDir};

const SECONDS: [f64; 14] =
    [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 10.0, 30.0];
/// The problems that a setting or the load causes, rather than a mistake in the request.
const REJECTIONS: [Code; 11] = [
    Code::Unauthorized,
    Code::UploadTimeout,
    Code::BodyTooLarge,
    Code::TooManyItems,
    Code::MemoryLimit,
    Code::DiskLimit,
    Code::QueueFull,
    Code::MemoryBusy,
    Code::DiskBusy,
    Code::ShuttingDown,
    Code::DeadlineExceeded,
];

type Label = [(&'static str, &'static str); 1];

#[derive(Clone, Debug, Hash, PartialEq, Eq, EncodeLabelSet)]
struct Outcome {
    route: &'static str,
    status: u16,
}

pub struct Metrics {
    requests: Family<Outcome, Counter>,
    durations: Family<Label, Histogram, fn() -> Histogram>,
    rejections: Family<Label, Counter>,
    pub items: Counter,
    pub comparisons: Counter,
    pub merge_phases: Histogram,
    pub jobs_running: Gauge,
    pub jobs_queued: Gauge,
    pub jobs_cancelled: Counter,
    pub memory_reserved: Gauge,
    registry: Registry,
}

impl Metrics {
    pub fn new(cache: Arc<TreeCache>, temp: Option<Arc<TempDir>>, limits: &Limits) -> Self {
        fn add<M: Metric + Clone + Default>(registry: &mut Registry, name: &str, help: &str) -> M {
            let metric = M::default();
            registry.register(name, help, metric.clone());
            metric
        }
        let mut registry = Registry::default();
        #[cfg(target_os = "linux")]
        registry.register_collector(Box::new(ProcessCollector(jiff::Timestamp::now().as_second())));
        let ours = registry.sub_registry_with_prefix("patsort");
        ours.register_collector(Box::new(SharedCounts { cache, temp }));
        ours.register("build", "The running version", Info::new([("version", env!("CARGO_PKG_VERSION"))]));
        let [memory, workers] =
            [limits.memory, limits.max_threads].map(|limit| ConstGauge::new(limit as i64));
        ours.register("memory_budget_bytes", "The memory that requests may reserve", memory);
        ours.register("workers", "Large sorts that may run at once", workers);
        let durations = Family::new_with_constructor((|| Histogram::new(SECONDS)) as fn() -> Histogram);
        let help = "Time from a request's headers to its answer's";
        ours.register("http_request_duration_seconds", help, durations.clone());
        let merge_phases = Histogram::new((0..=10).map(f64::from));
        let help = "The most phases that a merge took, for each request";
        ours.register("merge_phases", help, merge_phases.clone());
        let metrics = Self {
            requests: add(ours, "http_requests", "Requests, by route and status"),
            durations,
            rejections: add(ours, "rejections", "Requests refused by a limit or for lack of room"),
            items: add(ours, "items", "Items sorted or merged"),
            comparisons: add(ours, "comparisons", "Comparisons of two keys"),
            merge_phases,
            jobs_running: add(ours, "jobs_running", "Jobs on a worker"),
            jobs_queued: add(ours, "jobs_queued", "Requests waiting for memory or a worker"),
            jobs_cancelled: add(ours, "jobs_cancelled", "Jobs stopped by a deadline or a disconnect"),
            memory_reserved: add(ours, "memory_reserved_bytes", "Memory that requests have reserved"),
            registry,
        };
        // A series that starts at zero shows its first increase.
        for code in REJECTIONS {
            drop(metrics.rejections.get_or_create(&[("reason", code.name())]));
        }
        metrics
    }

    pub fn count_request(&self, route: &'static str, status: u16, code: Option<Code>, elapsed: Duration) {
        self.requests.get_or_create(&Outcome { route, status }).inc();
        self.durations.get_or_create(&[("route", route)]).observe(elapsed.as_secs_f64());
        if let Some(code) = code.filter(|code| REJECTIONS.contains(code)) {
            self.rejections.get_or_create(&[("reason", code.name())]).inc();
        }
    }

    pub fn encode(&self) -> String {
        let mut text = String::new();
        prometheus_text::encode(&mut text, &self.registry).expect("a String takes any text");
        text
    }
}

/// Writes one series that has no labels.
fn encode(out: &mut DescriptorEncoder<'_>, name: &str, help: &str, metric: impl EncodeMetric) -> fmt::Result {
    metric.encode(out.encode_descriptor(name, help, None, metric.metric_type())?)
}

/// Reads, at each scrape, the counts that the cache of trees and the temporary directory keep for themselves.
#[derive(Debug)]
struct SharedCounts {
    cache: Arc<TreeCache>,
    /// If the service has no temporary directory, its series are all zero.
    temp: Option<Arc<TempDir>>,
}

impl Collector for SharedCounts {
    fn encode(&self, mut encoder: DescriptorEncoder<'_>) -> fmt::Result {
        let mut series = |name, help, value: fn(&Contents) -> f64| {
            let mut family = encoder.encode_descriptor(name, help, None, MetricType::Counter)?;
            self.cache.contents().try_for_each(|(engine, chunk, contents)| {
                let labels = [("engine", engine.name().to_owned()), ("chunk", chunk.to_string())];
                ConstCounter::new(value(&contents)).encode(family.encode_family(&labels)?)
            })
        };
        series("tree_hits", "Chunks that the cached tree sorted as it stood.", |tree| tree.hits as f64)?;
        series("tree_misses", "Chunks that the cached tree did not sort.", |tree| tree.misses as f64)?;
        series("tree_builds", "Trees built.", |tree| tree.builds as f64)?;
        series("tree_build_seconds", "Time spent building trees.", |tree| tree.build_time.as_secs_f64())?;

        let [used, limit, written] =
            self.temp.as_ref().map_or([0; 3], |dir| [dir.used(), dir.limit, dir.written()]);
        let [used, limit] = [used, limit].map(|bytes| ConstGauge::new(bytes as i64));
        let out = &mut encoder;
        encode(out, "temp_used_bytes", "Temporary files that requests hold.", used)?;
        encode(out, "temp_limit_bytes", "The temporary files that requests may hold.", limit)?;
        encode(out, "temp_written_bytes", "Bytes written to temporary files.", ConstCounter::new(written))
    }
}

/// Reads the standard `process_` series of Prometheus from Linux's `/proc` at each scrape.
/// It holds the second, since 1970, at which the process started.
#[cfg(target_os = "linux")]
#[derive(Debug)]
struct ProcessCollector(i64);

#[cfg(target_os = "linux")]
impl Collector for ProcessCollector {
    fn encode(&self, mut encoder: DescriptorEncoder<'_>) -> fmt::Result {
        let Ok(process) = procfs::process::Process::myself() else { return Ok(()) };
        let (Ok(stat), Ok(open_files)) = (process.stat(), process.fd_count()) else { return Ok(()) };
        let out = &mut encoder;
        let seconds = (stat.utime + stat.stime) as f64 / procfs::ticks_per_second() as f64;
        encode(out, "process_cpu_seconds", "User and system CPU time.", ConstCounter::new(seconds))?;
        let max_files = rlimit::Resource::NOFILE.get_soft().unwrap_or_default();
        let gauges = [
            ("process_resident_memory_bytes", "Resident memory.", (stat.rss * procfs::page_size()) as i64),
            ("process_virtual_memory_bytes", "Virtual memory.", stat.vsize as i64),
            ("process_open_fds", "Open file descriptors.", open_files as i64),
            ("process_max_fds", "The limit on file descriptors.", max_files as i64),
            ("process_start_time_seconds", "When the process started, since 1970.", self.0),
        ];
        gauges.into_iter().try_for_each(|(name, help, value)| encode(out, name, help, ConstGauge::new(value)))
    }
}
