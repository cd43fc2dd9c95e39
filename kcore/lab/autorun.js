// A JupyterLab extension, in the form that its loader expects of a built one. It runs the kit's
// own pages when they open, and folds their code away. It runs no other notebook.
(() => {
  const config = JSON.parse(document.getElementById("jupyter-config-data").textContent);
  const named = /^(log_file|parameter_file) = "([^"\\\n]|\\.)*"$/gm;

  const isOurs = (notebook) => {
    const code = [...notebook.model.cells]
      .filter((cell) => cell.type === "code")
      .map((cell) => cell.sharedModel.getSource().replace(named, "$1 = None").trim())
      .filter((source) => source);
    return config.kcorePages.some((page) => JSON.stringify(page) === JSON.stringify(code));
  };

  const activate = (app) => {
    const style = document.head.appendChild(document.createElement("style"));
    style.textContent = `.kcore-page .jp-CodeCell > .jp-Cell-inputWrapper, .kcore-page .jp-cell-toolbar,
      .kcore-page .jp-OutputPrompt, .kcore-page .jp-InputPrompt, .kcore-page .jp-Notebook-footer,
      .kcore-page .jp-CodeCell.jp-mod-noOutputs { display: none !important; }
      .kcore-stopped .jp-Cell { visibility: hidden; }
      .kcore-notice { position: absolute; z-index: 9; left: 10%; right: 10%; bottom: 2em; padding: 1em;
        background: #fdf4e3; border: 1px solid #c77700; font-size: 15px; }`;
    const started = new WeakSet();

    const run = async (panel) => {
      app.shell.activateById(panel.id);
      await app.commands.execute("notebook:run-all-cells");
      panel.content.activeCellIndex = 0;
      await panel.content.scrollToItem(0);
    };

    // Figures that no kernel stands behind are hidden, until the page has run again.
    const guard = (panel) => {
      const notice = Object.assign(document.createElement("div"), { className: "kcore-notice" });
      const session = panel.sessionContext;
      let isStopped = false;
      const look = async () => {
        const status = session.kernelDisplayStatus;
        if (/restarting|dead|disconnected|connecting|unknown/.test(status) || !session.session?.kernel) {
          const words = panel.node.querySelector(".kcore-lost")?.textContent;
          if (isStopped || !words) return;
          isStopped = true;
          notice.textContent = words;
          panel.addClass("kcore-stopped");
          panel.node.appendChild(notice);
        } else if (status === "idle" && isStopped && panel === app.shell.currentWidget) {
          isStopped = false;
          await run(panel);
          panel.removeClass("kcore-stopped");
          setTimeout(() => isStopped || notice.remove(), 8000);
        }
      };
      for (const signal of [session.statusChanged, session.connectionStatusChanged, session.kernelChanged, app.shell.currentChanged]) {
        signal.connect(look);
      }
    };

    const start = async () => {
      const panel = app.shell.currentWidget;
      if (!panel?.sessionContext || !panel.content?.model?.cells || started.has(panel)) return;
      await Promise.all([panel.revealed, panel.context.ready, panel.sessionContext.ready]);
      if (started.has(panel) || panel !== app.shell.currentWidget || !isOurs(panel.content)) return;
      started.add(panel);
      panel.addClass("kcore-page");
      app.shell.collapseLeft();
      await run(panel);
      guard(panel);
    };
    app.restored.then(() => {
      app.shell.currentChanged.connect(start);
      start();
    });

    // A field is sent when it is left. Send it after a pause too, so that a reload loses nothing.
    let pause;
    document.addEventListener("input", ({ target }) => {
      if (!target.closest?.(".kcore-screen .kcore-field .widget-text")) return;
      clearTimeout(pause);
      pause = setTimeout(() => target.dispatchEvent(new Event("change", { bubbles: true })), 800);
    });

    // The way back from an explorer leads to the page that opened it.
    const openers = new Map();
    document.addEventListener("click", (event) => {
      const path = event.target.closest?.("a[data-kcore-page]")?.dataset.kcorePage;
      if (!path) return;
      event.preventDefault();
      event.stopPropagation();
      const here = app.shell.currentWidget;
      const opener = openers.get(here.context.path);
      if (opener && !opener.isDisposed) return app.shell.activateById(opener.id);
      if (path.endsWith("-lag-explorer.ipynb")) openers.set(path, here);
      app.commands.execute("docmanager:open", { path });
    }, true);
  };

  const plugin = { id: "kcore-autorun:plugin", autoStart: true, activate };
  window._JUPYTERLAB = window._JUPYTERLAB || {};
  window._JUPYTERLAB["kcore-autorun"] = {
    init: async () => {},
    get: async () => () => ({ __esModule: true, default: plugin }),
  };
})();
