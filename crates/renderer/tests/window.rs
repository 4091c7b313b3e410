//! The window, driven by keys and read through its title, on an X server of its own.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

/// A process that ends with the test.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[track_caller]
fn wait_for(what: &str, mut done: impl FnMut() -> bool) {
    let start = Instant::now();
    while !done() {
        assert!(
            start.elapsed() < Duration::from_secs(60),
            "never saw: {what}"
        );
        sleep(Duration::from_millis(50));
    }
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn keys_switch_the_culling_fly_the_camera_and_quit() {
    let server = Command::new("Xvfb")
        .args(["-displayfd", "1", "-noreset"])
        .stdout(Stdio::piped())
        .spawn();
    let mut server = Running(server.expect("Xvfb is installed"));
    let mut number = String::new();
    BufReader::new(server.0.stdout.as_mut().unwrap())
        .read_line(&mut number)
        .unwrap();
    let display = format!(
        ":{}",
        number
            .trim()
            .parse::<u32>()
            .expect("Xvfb names its display")
    );
    let command = |program: &str, line: &str| {
        let mut command = Command::new(program);
        command.args(line.split(' ')).env("DISPLAY", &display);
        command
    };
    let xdotool = |line: &str| {
        let output = command("xdotool", line)
            .output()
            .expect("xdotool is installed");
        String::from_utf8(output.stdout).unwrap()
    };
    let title = || xdotool("search --name ^cullis getwindowname");
    let expect = |text| wait_for(text, || title().contains(text));

    let viewer = command(
        env!("CARGO_BIN_EXE_cullis-renderer"),
        "--size 320x180 --backend scalar",
    )
    .spawn();
    let mut viewer = Running(viewer.unwrap());
    expect(" 1752 of 10000 drawn; culling on the CPU (scalar), Exact");
    xdotool("search --name ^cullis windowfocus --sync");
    for (key, text) in [
        ("c", " 1752 of 10000 drawn; culling on the GPU, Exact"),
        ("c", " 10000 of 10000 drawn; culling off"),
        ("c", " 1752 of 10000 drawn; culling on the CPU"),
        ("p", "Planes"),
        ("f", "frozen"),
    ] {
        xdotool(&format!("key {key}"));
        expect(text);
    }

    xdotool("keydown w sleep 1 keyup w key p");
    expect(" 1752 of 10000 drawn; culling on the CPU (scalar), Exact, frozen");
    xdotool("key f");
    wait_for("fewer objects from farther on", || {
        !title().contains(" 1752 ")
    });
    xdotool("key r");
    expect(" 1752 ");
    xdotool("search --name ^cullis windowsize 180 180");
    wait_for("fewer objects in a narrower window", || {
        !title().contains(" 1752 ")
    });

    xdotool("key Escape");
    wait_for("the end", || viewer.0.try_wait().unwrap().is_some());
    assert!(viewer.0.wait().unwrap().success());
}
