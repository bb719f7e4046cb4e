//! At 1 GHz a cycle is a nanosecond, and one thread that runs only `alu` is a server with a constant time.

use super::{assert_near, experiment, t2};
use crate::base::metric::Metrics;
use crate::experiment::testing;

fn serve(config: &str, workload: &str) -> Metrics {
    t2(&format!("clock = '1 GHz'\nmax_instructions = 1_000_000\n{config}"), &format!("mix.alu = 1\n{workload}"))
}

#[test]
fn poisson_and_bursty_packets_wait_as_in_a_queue_with_constant_service() {
    // Half a cycle passes, on average, before the next one begins. A burst of mean 3 puts 2 packets ahead of a packet.
    for (burst, wait) in [(1, 10.0), (3, 10.0 + 2.0 * 20.0 / 0.5)] {
        let found = serve("", &format!("length = 20\npackets = [{{ rate = '25M', burst = {burst} }}]"));
        let expected = [("packets.latency", 20.5 + wait), ("packets.throughput", 25e6), ("packets.bandwidth", 12.8)];
        assert_near(&found, 0.04, &expected);
    }
}

#[test]
fn an_overloaded_chip_drops_the_excess_and_keeps_its_buffer_full() {
    let found = serve("packet_buffer = 9", "length = 100\npackets = [{ arrivals = 25 }]");
    let expected = [("packets.throughput", 1e7), ("packets.drop_rate", 0.75), ("packets.latency.p99", 1000.0)];
    assert_near(&found, 0.03, &expected);
}

#[test]
fn sizes_and_flows_select_the_code() {
    let found = serve(
        "",
        "packets = [{ arrivals = 1000, flow = 'plain', size = 100 }, { arrivals = 4000, flow = 'secure', size = 400 }]
        phases = [
            { length = 10 },
            { flow = 'secure', length_per_byte = 0.5, sequence = 'fp_add' },
            { max_size = 128, length = 30, sequence = 'load' },
        ]",
    );
    assert_near(
        &found,
        0.001,
        &[("integer.throughput", 10.0 / 800.0), ("fpu.throughput", 0.05), ("lsu.throughput", 0.03)],
    );
}

#[test]
fn a_thread_that_ends_within_a_packet_drops_it() {
    let text = "instructions_per_thread = 100\nplacement = '{2}'\n[[workload]]\nname = 'test'\nlength_per_byte = 1
        packets = [{ file = 'packets.csv' }]";
    let found = testing::metrics(&experiment("ultrasparc-t2", text), &[("packets.csv", b"0,150\n1,40\n")]);
    assert_near(&found[0], 0.0, &[("instructions", 140.0), ("packets.drop_rate", 0.5)]);
}

#[test]
fn a_file_of_packets_is_played_to_its_end() {
    let text = "clock = '1 GHz'\npacket_buffer = 1\n[[workload]]\nname = 'test'\nmix.alu = 1
        packets = [{ file = 'packets.csv' }]
        phases = [{ length_per_byte = 1 }, { flow = 'tcp', length = 50 }]
        [sweep]\n'workload.packets.0.speed' = [1, 0.1]";
    let file = b"time_ns,size,flow\n5000,100,udp\n5010,200,TCP\n5020,64,udp\n6000,40,udp\n";
    let found = testing::metrics(&experiment("ultrasparc-t2", text), &[("packets.csv", file)]);
    // The third is dropped; the others take 100, 90 + 250 and 40.
    let expected =
        [("cycles", 1040.0), ("packets.drop_rate", 0.25), ("packets.latency", 160.0), ("packets.latency.p50", 100.0)];
    assert_near(&found[0], 1e-12, &expected);
    assert_near(
        &found[1],
        1e-12,
        &[("instructions", 454.0), ("packets.drop_rate", 0.0), ("packets.latency.p99", 250.0)],
    );
}
