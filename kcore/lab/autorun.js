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
      .kcore-page .jp-CodeCell.jp-mod-noOutputs { display: none !important; }`;
    const started = new WeakSet();
    const start = async () => {
      const panel = app.shell.currentWidget;
      if (!panel?.sessionContext || !panel.content?.model?.cells || started.has(panel)) return;
      await Promise.all([panel.revealed, panel.context.ready, panel.sessionContext.ready]);
      if (started.has(panel) || panel !== app.shell.currentWidget || !isOurs(panel.content)) return;
      started.add(panel);
      panel.addClass("kcore-page");
      app.shell.collapseLeft();
      await app.commands.execute("notebook:run-all-cells");
      panel.content.activeCellIndex = 0;
      await panel.content.scrollToItem(0);
    };
    app.restored.then(() => {
      app.shell.currentChanged.connect(start);
      start();
    });
  };

  const plugin = { id: "kcore-autorun:plugin", autoStart: true, activate };
  window._JUPYTERLAB = window._JUPYTERLAB || {};
  window._JUPYTERLAB["kcore-autorun"] = {
    init: async () => {},
    get: async () => () => ({ __esModule: true, default: plugin }),
  };
})();
