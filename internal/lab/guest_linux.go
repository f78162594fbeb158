package lab

import (
	"bytes"
	"context"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

const (
	guestPatience = 5 * time.Minute
	guestVariable = "WAYLEAVE_GUEST"
	guestPassed   = "the guest's script passed"
	// guestInit stays alive, so that an early exit is no kernel panic.
	guestInit = `#!/bin/busybox sh
/bin/busybox mkdir -p /proc /sys /dev /tmp /run /var /applets
/bin/busybox ln -s /run /var/run
/bin/busybox --install -s /applets
export PATH=/bin:/applets CI=true ` + guestVariable + `=true
mount -t proc proc /proc; mount -t sysfs sysfs /sys; mount -t devtmpfs dev /dev
for module in /modules/*; do insmod $module; done
sh -e /script && echo "` + guestPassed + `"
poweroff -f
`
)

// guestModules are in the order of their dependencies.
var guestModules = []string{"veth", "ip_tunnel", "mpls_gso", "mpls_router", "mpls_iptunnel"}

// RunInGuest boots a kernel that has MPLS under QEMU, with no network device,
// runs a shell script there as root, and returns what it printed. The test fails
// if a command of the script does. programs maps names in the guest's /bin to
// files here, whose shared libraries go with them; busybox, ip and ping are
// always there. The shell prefers its own applets, so write /bin/ip.
func RunInGuest(t testing.TB, programs map[string]string, script string) string {
	t.Helper()
	qemu := Tool(t, "qemu-system-x86_64", "qemu-system-x86")
	kernel, modules := guestKernel(t)
	files := map[string]string{}
	addProgram(files, "busybox", Tool(t, "busybox", "busybox-static"))
	addProgram(files, "ip", Tool(t, "ip", "iproute2"))
	addProgram(files, "ping", Tool(t, "ping", "iputils-ping"))
	for name, path := range programs {
		addProgram(files, name, path)
	}
	for i, path := range modules {
		files[fmt.Sprintf("/modules/%d-%s", i, filepath.Base(path))] = path
	}
	image := initramfs{folders: map[string]bool{"/": true}}
	image.addFile("/init", []byte(guestInit))
	image.addFile("/script", []byte(script))
	for name, path := range files {
		content, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		image.addFile(name, content)
	}
	image.add("TRAILER!!!", 0, nil)
	initrd := filepath.Join(t.TempDir(), "initrd")
	if err := os.WriteFile(initrd, image.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}

	ctx, cancel := context.WithTimeout(t.Context(), guestPatience)
	defer cancel()
	out, err := exec.CommandContext(ctx, qemu, "-accel", "tcg", "-m", "1024", "-nic", "none", "-no-reboot",
		"-display", "none", "-monitor", "none", "-serial", "stdio", "-kernel", kernel, "-initrd", initrd,
		"-append", "console=ttyS0 quiet panic=-1 mitigations=off no_timer_check cryptomgr.notests").CombinedOutput()
	text := strings.ReplaceAll(string(out), "\r", "")
	if err != nil || !strings.Contains(text, guestPassed) {
		t.Fatalf("the guest failed (QEMU: %v):\n%s", err, text)
	}
	return text
}

// InGuest reports whether this process runs under RunInGuest.
func InGuest() bool { return os.Getenv(guestVariable) != "" }

// RerunInGuest runs this top-level test again under RunInGuest.
func RerunInGuest(t *testing.T, programs map[string]string) {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	all := map[string]string{"lab.test": self}
	maps.Copy(all, programs)
	out := RunInGuest(t, all, fmt.Sprintf("lab.test -test.v -test.run '^%s$'", t.Name()))
	if !strings.Contains(out, "--- PASS: "+t.Name()) {
		t.Fatalf("the test did not run in the guest:\n%s", out)
	}
	t.Log(out)
}

// guestKernel finds what scripts/fetch-test-kernel.sh has unpacked.
func guestKernel(t testing.TB) (kernel string, modules []string) {
	t.Helper()
	cache, _ := os.UserCacheDir()
	found := map[string]string{}
	_ = filepath.WalkDir(filepath.Join(cache, "wayleave", "kernel"), func(path string, _ fs.DirEntry, err error) error {
		name := filepath.Base(path)
		if strings.HasPrefix(name, "vmlinuz-") {
			kernel = path
		} else if module, _, ok := strings.Cut(name, ".ko"); ok {
			found[module] = path
		}
		return err
	})
	if kernel == "" {
		Skip(t, "a kernel with MPLS", "bash scripts/fetch-test-kernel.sh")
	}
	for _, name := range guestModules {
		if path, ok := found[name]; ok { // or it is built in
			modules = append(modules, path)
		}
	}
	return kernel, modules
}

var libraryPath = regexp.MustCompile(`(/\S+) \(0x`)

func addProgram(files map[string]string, name, path string) {
	files["/bin/"+name] = path
	libraries, _ := exec.Command("ldd", path).Output() // It fails on a static program.
	for _, match := range libraryPath.FindAllStringSubmatch(string(libraries), -1) {
		files[match[1]] = match[1]
	}
}

// initramfs is a cpio archive in the "newc" format.
type initramfs struct {
	bytes.Buffer
	folders map[string]bool
}

func (a *initramfs) addFile(path string, content []byte) {
	a.addFolder(filepath.Dir(path))
	a.add(path, 0o100755, content)
}

func (a *initramfs) addFolder(path string) {
	if !a.folders[path] {
		a.folders[path] = true
		a.addFolder(filepath.Dir(path))
		a.add(path, 0o40755, nil)
	}
}

func (a *initramfs) add(path string, mode int, content []byte) {
	name := strings.TrimPrefix(path, "/") + "\x00"
	a.WriteString("070701")
	// The inode, mode, owner, group, links, time, size, two devices, name size and checksum.
	for _, value := range []int{0, mode, 0, 0, 1, 0, len(content), 0, 0, 0, 0, len(name), 0} {
		fmt.Fprintf(a, "%08x", value)
	}
	for _, part := range [][]byte{[]byte(name), content} {
		a.Write(part)
		a.Write(make([]byte, -a.Len()&3))
	}
}
